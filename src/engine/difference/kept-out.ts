import type { ObjectAddress } from '../../policy/object';
import { ANY, OWN, type Permission } from '../../policy/rule';
import { READ } from '../decision';
import type { Engine } from '../engine';
import { BothSides } from './both-sides';
import { DeniedEntries } from './denied-entries';

/**
 * Whether a deny keeps a user from one of the actions on an object or on anything inside it, or from
 * reading what a container there passes on. The action `*` asks about every deny. A conditional deny
 * counts unless `isExcused` says otherwise.
 */
export function isKeptOut(
  engine: Engine,
  user: string,
  { org, type, id }: ObjectAddress,
  actions: readonly string[],
  isExcused: (deny: Permission) => boolean,
): boolean {
  const sides = new BothSides(engine, engine);
  const denies = [...engine.lists.subjectsOf(user, org).keys()]
    .flatMap((subject) => sides.deniesOf(subject, org))
    .filter((deny) => deny.id !== OWN && engine.isInForce(deny) && !isExcused(deny));
  if (denies.length === 0) return false;

  const entries = actions.map((action) => ({ type, id, action }));
  const items = sides
    .passedOnBy(entries, org)
    .filter((grant) => engine.isInForce(grant))
    .map((grant) => ({
      type: grant.type,
      id: grant.id,
      action: actions.includes(ANY) ? ANY : READ,
    }));
  const denied = new DeniedEntries(sides, org, denies);
  return [...entries, ...items].some((entry) => !denied.overlaps(entry).next().done);
}
