import { invalidField, Problem } from '../../core/errors';
import { inSlices } from '../../core/slices';
import type { Context } from '../../operation/context';
import { isContainerType } from '../../policy/containers';
import { endOf } from '../../policy/rule';
import { AssetType, named, refKey, type AssetAddress } from '../asset';
import { questionOn, type Role } from '../rights';
import { containerSubject } from '../rules-naming';
import { ownersOf } from './keep-last-owner';

function endOfGrant(expiresAt: string | undefined): number {
  return expiresAt === undefined ? Number.MAX_SAFE_INTEGER : Date.parse(expiresAt);
}

/** Ignores public grants: access through a link does not entitle anyone to pass it on. */
function holdsAt(context: Context, asset: AssetAddress, action: string, at: number): boolean {
  return context.engine.check(questionOn(context, asset, action, { ignorePublicGrants: true }), at)
    .allowed;
}

/**
 * Lets an admin name an owner for an asset that has none. Admins don't hold `transfer`, so
 * otherwise an asset whose owner has left could never get another.
 */
function mayNameOwner(context: Context, asset: AssetAddress, at: number): boolean {
  const { engine, caller } = context;
  const { org } = asset;
  return (
    engine.check({ user: caller.user, org, action: 'manage_members', type: 'org', id: org }, at)
      .allowed &&
    holdsAt(context, asset, 'full_access', at) &&
    engine.check(questionOn(context, asset, 'owner'), at).reason !== 'denied' &&
    ownersOf(engine, asset).length === 0
  );
}

/** Refuses to grant more than the caller holds, or for longer than they may share the asset. */
export function requireGrantable(
  context: Context,
  asset: AssetAddress,
  role: Role,
  expiresAt: string | undefined,
  expiryField = 'expires_at',
): void {
  const now = context.clock();
  if (endOfGrant(expiresAt) <= now) throw invalidField(expiryField, 'must be in the future');
  const holds = (at: number): boolean =>
    holdsAt(context, asset, 'share', at) &&
    (holdsAt(context, asset, role, at) || (role === 'owner' && mayNameOwner(context, asset, at)));
  if (!holds(now)) {
    throw new Problem(
      'forbidden',
      `Giving ${role} on the ${named(asset)} needs share and all of ${role}.`,
    );
  }
  // Over time rules only expire, so checking now and at the last moment covers the time between.
  if (!holds(endOfGrant(expiresAt) - 1)) {
    const why = `Your own right to give ${role} on the ${named(asset)} expires`;
    throw new Problem('forbidden', `${why}, so what you give must expire no later.`);
  }
}

/**
 * Sharing a container also shares every item that inherits access from it. So the caller must be
 * allowed to view each of them, for as long as the share would expose it.
 */
export async function requireInheritedItemsViewable(
  context: Context,
  asset: AssetAddress,
  expiresAt: string | undefined,
): Promise<void> {
  const { engine, clock } = context;
  const { org } = asset;
  const now = clock();
  const checkedUntil = new Map<string, number>();
  // A work list that grows during the loop: a collection's dashboards may pass on metrics too.
  const containers = [{ container: asset, until: endOfGrant(expiresAt) }];
  for (const { container, until: given } of containers) {
    if (!isContainerType(container.type)) continue;
    const grants = engine.rules.find({
      kind: 'permission',
      org,
      subject: containerSubject(container),
    });
    await inSlices(grants, (grant) => {
      const item = { org, type: AssetType.parse(grant.type), id: grant.id };
      const until = Math.min(given, endOf(grant));
      if (until <= (checkedUntil.get(refKey(item)) ?? now)) return;
      checkedUntil.set(refKey(item), until);
      containers.push({ container: item, until });
      if ([now, until - 1].every((at) => holdsAt(context, item, grant.action, at))) return;
      throw new Problem(
        'forbidden',
        `The ${named(asset)} passes on a ${item.type} that you may not view, so you cannot share it.`,
      );
    });
  }
}
