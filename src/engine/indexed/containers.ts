import { type ContainerType, CONTAINS, INHERITED } from '../../policy/containers';
import { ANY, type Permission, type Sourced } from '../../policy/rule';
import { STANDING } from '../../policy/subject';
import { READ } from '../decision';
import { blankEntry } from '../memory/indexes';
import type { Candidates, Principal } from './principal';

export const CONTAINER_TYPES = Object.keys(CONTAINS) as readonly ContainerType[];

/** Up to this many containers are simply tried in turn. */
const FEW = 2;
/** Trying a container costs about as much as looking through this many of a user's shares. */
const SHARES_PER_TRY = 4;

/**
 * The live permissions that containers of one type hold on an item, leaving out only containers
 * that the principal cannot read. It starts from the item's containers or from the principal's, whichever
 * are fewer, so an item that is in thousands costs little more than any other. With `'ever'`, it
 * also gives those of containers that the principal can read once a deny has expired.
 */
export function* candidateGrants(
  principal: Principal,
  container: ContainerType,
  type: string,
  id: string,
  when: 'now' | 'ever' = 'now',
): Generator<Sourced<Permission>> {
  const { org } = principal;
  const tree = principal.indexes.inherited[container];
  const count = tree.width([org, type, id]);

  if (count > FEW) {
    const { denies, allows } = onEvery(principal, container);
    if (when === 'now' && denies.some((deny) => deny.when === undefined)) return;
    let budget = allows.length > 0 ? 0 : count * SHARES_PER_TRY;
    for (const shared of budget > 0 ? sharedWith(principal, container) : []) {
      if (--budget === 0) break;
      if (shared === undefined) continue;
      const subject = `${container}:${shared}`;
      const rule = { subject, org, type, id, action: INHERITED };
      const entry = tree.findExact(blankEntry({ kind: 'permission', effect: 'allow', ...rule }));
      const grant = entry && principal.live(entry);
      if (grant) yield grant;
    }
    if (budget > 0) return;
  }

  for (const leaf of tree.leaves([org, type, id])) {
    for (const entry of leaf) {
      const { rule } = entry;
      const grant =
        rule.id === id && rule.type === type && rule.org === org && principal.live(entry);
      if (grant) yield grant;
    }
  }
}

/** The rules on reading every container of a type. If `read` is a bundle, all of its actions are needed, so the first is enough to narrow the search. */
function onEvery(principal: Principal, type: ContainerType): Candidates {
  const [action = READ] = principal.bundles.expand(READ).actions;
  return principal.candidates({ type, ignorePublicGrants: true }, action);
}

/** Each named container that the principal might read, with `undefined` for a step that found none. */
function* sharedWith(principal: Principal, type: ContainerType): Generator<string | undefined> {
  const { org, indexes } = principal;
  const subjects = [...principal.groups, STANDING.members];
  for (const ruleOrg of [org, ANY]) {
    for (const subject of subjects) {
      if (indexes.bySubject.width([ruleOrg, subject]) === 0) continue;
      yield* idsNamed(principal, ruleOrg, subject, type);
      yield* idsNamed(principal, ruleOrg, subject, ANY);
    }
  }
  // Any container that is in a folder may be readable through it.
  for (const leaf of indexes.parents.byChild.leaves([org, type])) {
    for (const { rule } of leaf) yield rule.org === org && rule.type === type ? rule.id : undefined;
  }

  if (type === 'collection' || indexes.inherited.collection.width([org, type]) === 0) return;

  if (onEvery(principal, 'collection').allows.length > 0) {
    for (const leaf of indexes.inherited.collection.leaves([org, type])) {
      for (const { rule } of leaf) yield rule.id;
    }
    return;
  }
  for (const collection of sharedWith(principal, 'collection')) {
    yield;
    if (collection !== undefined) yield* idsNamed(principal, org, `collection:${collection}`, type);
  }
}

function* idsNamed(
  principal: Principal,
  org: string,
  subject: string,
  type: string,
): Generator<string> {
  for (const leaf of principal.indexes.bySubject.leaves([org, subject, type])) {
    for (const { rule } of leaf) {
      if (rule.type === type && rule.subject === subject && rule.org === org) yield rule.id;
    }
  }
}
