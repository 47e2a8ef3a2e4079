import { Problem } from '../core/errors';
import type { Engine } from '../engine/engine';
import type { WriteContext } from '../operation/context';
import { named, type ObjectAddress } from '../policy/object';
import { isGroup } from '../policy/subject';
import { type Share, sharesOn } from './shares';

/** A team or role counts as an owner only while someone is in it. */
function reachesAUser(engine: Engine, org: string, subject: string): boolean {
  if (!isGroup(subject)) return true;
  for (const rule of engine.rules.find({ kind: 'membership', org, group: subject })) {
    if (engine.isInForce(rule) && reachesAUser(engine, org, rule.subject)) return true;
  }
  return false;
}

/** The `owner` shares that are in force, have no condition, and reach at least one user. */
export function ownersOf(engine: Engine, object: ObjectAddress): Share[] {
  return sharesOn(engine, object).filter(
    (share) =>
      share.action === 'owner' &&
      share.when === undefined &&
      engine.isInForce(share) &&
      reachesAUser(engine, object.org, share.subject),
  );
}

/** Refuses a change that takes away the last owner whose grant never expires. */
export async function keepLastOwner(context: WriteContext, object: ObjectAddress): Promise<void> {
  const isOwned = (engine: Engine): boolean =>
    ownersOf(engine, object).some((share) => !share.expires_at);
  if (isOwned(context.engine) && !isOwned(await context.change.preview())) {
    throw new Problem('conflict', `The ${named(object)} must keep an owner who does not expire.`);
  }
}
