import { randomUUID } from 'node:crypto';
import { timestamp } from '../core/clock';
import { Problem } from '../core/errors';
import { LIMITS } from '../core/limits';
import type { WriteContext } from '../operation/context';
import { ANY, SOURCE } from '../policy/rule';
import { userSubject } from '../policy/subject';
import { partnersOf } from '../tenancy/partners';
import { named, type Asset, type AssetAddress } from './asset';
import type { NewFields } from './fields';
import type { AssetKind } from './kinds/kind';
import { may, userOf } from './rights';
import { rulesNaming } from './rules-naming';
import { editAsset, saveVersion } from './save-asset';
import { shareRule } from './sharing/shares';

async function requireFreeId(context: WriteContext, address: AssetAddress): Promise<void> {
  const { org, type, id } = address;
  if ((await context.documents.countDocuments({ kind: type, org, ids: [id] })) > 0) {
    throw new Problem('conflict', `The ${named(address)} already exists.`);
  }
  // If rules already name this id, the creator would own an object that others have rights on or,
  // for a container, gain access to what it passes on.
  const claimed = [org, ANY].some((ruleOrg) =>
    [type, ANY].some(
      (ruleType) => rulesNaming(context.engine, ruleOrg, { type: ruleType, id }).length > 0,
    ),
  );
  if (claimed && !may(context, address, 'share')) {
    throw new Problem(
      'forbidden',
      `Rules already name the ${named(address)}, so this needs share on it.`,
    );
  }
}

/**
 * Makes the creator the owner. The rule is a share, which ends with their membership, unless they
 * are not a member of the org or of a partner.
 */
function addOwner(
  { engine, cached, change }: WriteContext,
  asset: AssetAddress,
  user: string,
): void {
  const { org } = asset;
  const home = [org, ...partnersOf(cached, org)].find((each) => engine.isMember(user, each));
  const rule = {
    ...shareRule(asset, userSubject(user), 'owner'),
    partner: home === org ? undefined : home,
  };
  // If a named source already makes them the owner, keep its rule and its expiry.
  if (change.rules.isManaged(rule)) return;
  change.rules.add(rule, home === undefined ? SOURCE.api : SOURCE.assets);
}

/**
 * Adds an asset, owned by its creator, to the change. `place` is its index among the change's new
 * assets.
 */
export async function addAsset(
  context: WriteContext,
  kind: AssetKind,
  org: string,
  fields: NewFields,
  place = 0,
): Promise<Asset> {
  const { engine, change, clock } = context;
  const { type } = kind;
  const user = userOf(context);
  if (!engine.check({ user, org, type, action: 'create' }).allowed) {
    throw new Problem('forbidden', `This needs create on ${type}.`);
  }
  const address = { org, type, id: fields.id ?? randomUUID() };
  await requireFreeId(context, address);

  const serial = change.revision * LIMITS.assetsPerBulk + place;
  const now = timestamp(clock());
  const asset: Asset = {
    ...address,
    serial,
    rank: serial,
    version: 1,
    created_by: user,
    created_at: now,
    updated_by: user,
    updated_at: now,
    content: { name: '', description: '', tags: [], archived: false, items: [] },
  };
  await kind.begin?.(context, asset, fields);
  await editAsset(context, kind, asset, fields);
  saveVersion(context, asset);
  addOwner(context, asset, user);
  return asset;
}
