import { getOrInsert, groupBy } from '../../core/collections';
import { ANY, OWN, SEPARATOR, type Permission } from '../../policy/rule';
import { passesOn, TRANSFER } from '../decision';
import type { BothSides } from './both-sides';

/**
 * One thing that a user may or may not do. A `*` stands for every value that the user's rules do
 * not name: they are all decided alike, and exactly as a check on `*` itself is.
 */
export interface AccessEntry {
  type: string;
  id: string;
  action: string;
}

export function accessKey({ type, id, action }: AccessEntry): string {
  return type + SEPARATOR + id + SEPARATOR + action;
}

/** The widest entries that a permission covers: one for each of its plain actions. */
export function widestEntries(sides: BothSides, { type, id, action }: Permission): AccessEntry[] {
  return sides.actionsOf(action).map((each) => ({ type, id: id === OWN ? ANY : id, action: each }));
}

/**
 * The distinct entries that some permissions cover, not counting what is inside them. `naming` gives
 * all of the user's rules, and `treeTypes` are the types that are parents or have them.
 */
export function* entriesOf(
  sides: BothSides,
  permissions: Iterable<Permission>,
  naming: () => readonly Permission[],
  treeTypes: ReadonlySet<string>,
): Generator<AccessEntry> {
  // Only a wildcard needs these, and most changes have none.
  let byType: Map<string, Permission[]> | undefined;
  const types = () => (byType ??= groupBy(naming(), ({ type }) => type));
  const named = new Map<string, string[]>();
  const namesOn = (type: string, field: 'id' | 'action'): string[] =>
    getOrInsert(named, field + type, () => {
      // In a tree, a rule on any type may be inherited, and `*` passes on every action but one.
      const inherits = field === 'action' && treeTypes.has(type);
      const rules = inherits ? naming() : [type, ANY].flatMap((each) => types().get(each) ?? []);
      const names = [...new Set(rules.map((rule) => rule[field])), ...(inherits ? [TRANSFER] : [])];
      const plain =
        field === 'id'
          ? names.filter((id) => id !== OWN)
          : names.flatMap((name) => sides.actionsOf(name));
      return [...new Set([ANY, ...plain])];
    });

  const seen = new Set<string>();
  for (const rule of permissions) {
    for (const type of rule.type === ANY
      ? new Set([ANY, ...types().keys(), ...treeTypes])
      : [rule.type]) {
      const actions = rule.action === ANY ? namesOn(type, 'action') : sides.actionsOf(rule.action);
      for (const id of rule.id === ANY || rule.id === OWN ? namesOn(type, 'id') : [rule.id]) {
        for (const action of actions) {
          const entry = { type, id, action };
          const key = accessKey(entry);
          if (seen.has(key)) continue;
          seen.add(key);
          yield entry;
        }
      }
    }
  }
}

/**
 * Entries that stand for all that an allow gives. Whoever holds an action on an object holds it on
 * what is inside, but for denies, so the widest entries will do. `transfer` is the exception.
 */
export function* entriesGivenBy(
  sides: BothSides,
  org: string,
  rule: Permission,
): Generator<AccessEntry> {
  const widest = widestEntries(sides, rule);
  yield* widest;
  const graph = sides.typesIn(org);
  if (graph.all.size === 0) return;
  // The giver's own `*` may be inherited, and then lacks it.
  if (rule.action === ANY) yield* widest.map((entry) => ({ ...entry, action: TRANSFER }));
  if (rule.action !== TRANSFER || !passesOn(rule, TRANSFER)) return;
  for (const type of graph.below(rule.type)) {
    for (const id of sides.before.hierarchy.idsInside(org, [rule], type)) {
      if (id !== undefined) yield { type, id, action: TRANSFER };
    }
  }
}
