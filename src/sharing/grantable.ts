import { invalidField, Problem } from '../core/errors';
import { inSlices } from '../core/slices';
import { WORST_CASE } from '../engine/conditions';
import { READ, TRANSFER } from '../engine/decision';
import { ANYONE, bindsAlike, conditionNote, type Taker } from '../engine/difference/giver';
import { isKeptOut } from '../engine/difference/kept-out';
import type { Assumption } from '../engine/engine';
import type { Context } from '../operation/context';
import { CONTAINS, isContainerType } from '../policy/containers';
import {
  isAssetType,
  named,
  type ObjectAddress,
  objectKey,
  type ObjectRef,
} from '../policy/object';
import { ANY, endOf, type Permission, SEPARATOR } from '../policy/rule';
import { ownersOf } from './keep-last-owner';
import { questionOn, userOf } from './rights';
import { containerSubject } from './rules-naming';

function endOfGrant(expiresAt: string | undefined): number {
  return expiresAt === undefined ? Number.MAX_SAFE_INTEGER : Date.parse(expiresAt);
}

/** Which conditional denies do not bind the caller as a giver, since they bind the takers alike. */
export type IsExcused = (deny: Permission) => boolean;

export function excusedFor(
  { engine, clock }: Context,
  org: string,
  takers: () => readonly Taker[] = () => ANYONE,
): IsExcused {
  return bindsAlike(engine, org, clock(), takers);
}

/**
 * No conditional allow counts for a giver. A deny is excused only on the objects that the takers go
 * through: one on some other container, through which the giver sees an item, would not bind them.
 */
function asGiver(isExcused: IsExcused, through: readonly ObjectRef[]): Assumption {
  return (rule, { type, id }) =>
    rule.effect === 'deny' &&
    !(through.some((object) => object.type === type && object.id === id) && isExcused(rule));
}

/** Ignores public grants: access through a link does not entitle anyone to pass it on. */
export function holdsAt(
  context: Context,
  object: ObjectAddress,
  action: string,
  at: number,
  isExcused = excusedFor(context, object.org),
  containers: readonly ObjectRef[] = [],
): boolean {
  const question = questionOn(context, object, action, { ignorePublicGrants: true });
  const assume = asGiver(isExcused, [object, ...containers]);
  return context.engine.check({ ...question, assume }, at).allowed;
}

/**
 * Lets an admin name an owner for an object that has none. Admins don't hold `transfer`, so
 * otherwise an object whose owner has left could never get another. On an application's types they
 * hold nothing at all, so there it is enough that they manage both members and roles.
 */
export function mayNameOwner(context: Context, object: ObjectAddress, at: number): boolean {
  const { engine, caller } = context;
  const { org } = object;
  const assume = asGiver(excusedFor(context, org), [object]);
  const manages = (action: string): boolean =>
    engine.check({ user: caller.user, org, action, type: 'org', id: org, assume }, at).allowed;
  return (
    manages('manage_members') &&
    (isAssetType(object.type)
      ? ['share', 'full_access'].every((action) => holdsAt(context, object, action, at))
      : manages('manage_roles')) &&
    engine.check({ ...questionOn(context, object, 'owner'), assume }, at).reason !== 'denied' &&
    ownersOf(engine, object).length === 0
  );
}

/** A share of `transfer` itself reaches what is inside, which owning the object does not. */
function holdsInsideAt(
  context: Context,
  { org, type, id }: ObjectAddress,
  role: string,
  at: number,
): boolean {
  if (role !== TRANSFER) return true;
  const inside = { type: ANY, parent: { type, id }, ignorePublicGrants: true, assume: WORST_CASE };
  const { engine, caller } = context;
  return (
    !engine.takesParents ||
    engine.check({ user: caller.user, org, action: role, ...inside }, at).allowed
  );
}

/** Refuses to grant more than the caller holds, or for longer than they may share the object. */
export function requireGrantable(
  context: Context,
  object: ObjectAddress,
  role: string,
  expiresAt: string | undefined,
  isExcused: IsExcused,
  expiryField = 'expires_at',
): void {
  const now = context.clock();
  if (endOfGrant(expiresAt) <= now) throw invalidField(expiryField, 'must be in the future');
  const holds = (at: number): boolean =>
    (holdsAt(context, object, 'share', at, isExcused) &&
      holdsAt(context, object, role, at, isExcused) &&
      holdsInsideAt(context, object, role, at)) ||
    (role === 'owner' && mayNameOwner(context, object, at));
  if (!holds(now)) {
    const [note = ''] = ['share', role].flatMap(
      (action) => conditionNote(context.engine, questionOn(context, object, action)) || [],
    );
    throw new Problem(
      'forbidden',
      `Giving ${role} on the ${named(object)} needs share and all of ${role}${role === TRANSFER ? ', on what is inside it too' : ''}.${note}`,
    );
  }
  // Over time rules only expire, so checking now and at the last moment covers the time between.
  if (!holds(endOfGrant(expiresAt) - 1)) {
    const why = `Your own right to give ${role} on the ${named(object)} expires`;
    throw new Problem('forbidden', `${why}, so what you give must expire no later.`);
  }
}

/** Sharing a parent gives what is inside it, so no deny may keep the caller from any of that. */
export function requireNoDenyInside(
  context: Context,
  object: ObjectAddress,
  role: string,
  isExcused: IsExcused,
): void {
  const { engine } = context;
  if (!engine.hierarchy.hasChildren(object.org, object)) return;
  // `owner` does not pass `transfer` on. But a deny of it must keep an admin from a type's folders too.
  const countsTransfer =
    role === TRANSFER || !holdsAt(context, object, role, context.clock(), isExcused);
  const given = engine.actionsOf(role).filter((action) => action !== TRANSFER || countsTransfer);
  if (!isKeptOut(engine, userOf(context), object, [...given, READ, 'share'], isExcused)) return;
  throw new Problem(
    'forbidden',
    `A deny keeps you from something inside the ${named(object)}, so you cannot share it.`,
  );
}

/** Whether the caller holds an action on the object now and for ever. */
export function holdsForGood(
  context: Context,
  object: ObjectAddress,
  action: string,
  isExcused?: IsExcused,
): boolean {
  return [context.clock(), endOfGrant(undefined)].every((at) =>
    holdsAt(context, object, action, at, isExcused),
  );
}

/**
 * Sharing a container, or a folder with one inside, also shares every item that inherits access from it. So the caller must be
 * allowed to view each of them, for as long as the share would expose it.
 */
export async function requireInheritedItemsViewable(
  context: Context,
  object: ObjectAddress,
  expiresAt: string | undefined,
  isExcused: IsExcused,
): Promise<void> {
  const { engine, clock } = context;
  const { org } = object;
  const now = clock();
  const hasConditions = engine.rules.mayHaveConditions(org);
  const checkedUntil = new Map<string, number>();
  // A work list that grows during the loop: a collection's dashboards may pass on metrics too.
  const containers = [
    { container: object, until: endOfGrant(expiresAt), outer: [] as ObjectRef[] },
  ];
  for (const type of Object.keys(CONTAINS)) {
    await inSlices(engine.hierarchy.idsInside(org, [object], type), (id) => {
      if (id !== undefined)
        containers.push({ container: { org, type, id }, until: endOfGrant(expiresAt), outer: [] });
    });
  }
  for (const { container, until: given, outer } of containers) {
    if (!isContainerType(container.type)) continue;
    const through = [...outer, container];
    const grants = engine.rules.find({
      kind: 'permission',
      org,
      subject: containerSubject(container),
    });
    await inSlices(grants, (grant) => {
      const item = { org, type: grant.type, id: grant.id };
      const until = Math.min(given, endOf(grant));
      // A conditional deny may be excused on one way to the item, and not on another.
      const key = [item, ...(hasConditions ? through : [])].map(objectKey).join(SEPARATOR);
      if (until <= (checkedUntil.get(key) ?? now)) return;
      checkedUntil.set(key, until);
      containers.push({ container: item, until, outer: through });
      if (
        [now, until - 1].every((at) => holdsAt(context, item, grant.action, at, isExcused, through))
      )
        return;
      throw new Problem(
        'forbidden',
        `The ${named(object)} passes on a ${item.type} that you may not view, so you cannot give it to others.`,
      );
    });
  }
}
