import { getOrInsert, groupBy } from '../../core/collections';
import { ANY, OWN, SEPARATOR, type Permission } from '../../policy/rule';
import { covers } from '../decision';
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

function narrower(a: string, b: string): string | undefined {
  return covers(a, b) ? b : covers(b, a) ? a : undefined;
}

/** The entries that some denies cover, indexed by id. */
export class DeniedEntries {
  private readonly all: AccessEntry[];
  private readonly byId: Map<string, AccessEntry[]>;

  constructor(sides: BothSides, denies: readonly Permission[]) {
    this.all = denies.flatMap((deny) => widestEntries(sides, deny));
    this.byId = groupBy(this.all, ({ id }) => id);
  }

  /** For each deny that overlaps the entry, the widest entry that lies within both. */
  overlaps(entry: AccessEntry): AccessEntry[] {
    if (this.all.length === 0) return [];
    const near =
      entry.id === ANY ? this.all : [entry.id, ANY].flatMap((id) => this.byId.get(id) ?? []);
    return near.flatMap((denied) => {
      const type = narrower(entry.type, denied.type);
      const action = narrower(entry.action, denied.action);
      if (type === undefined || action === undefined) return [];
      return { type, id: entry.id === ANY ? denied.id : entry.id, action };
    });
  }
}

/** The distinct entries that some permissions cover. `naming` gives all of the user's rules. */
export function* entriesOf(
  sides: BothSides,
  permissions: Iterable<Permission>,
  naming: () => readonly Permission[],
): Generator<AccessEntry> {
  // Only a wildcard needs these, and most changes have none.
  let byType: Map<string, Permission[]> | undefined;
  const types = () => (byType ??= groupBy(naming(), ({ type }) => type));
  const named = new Map<string, string[]>();
  const namesOn = (type: string, field: 'id' | 'action'): string[] =>
    getOrInsert(named, field + type, () => {
      const rules = [...(types().get(type) ?? []), ...(types().get(ANY) ?? [])];
      const names = [...new Set(rules.map((rule) => rule[field]))];
      const plain =
        field === 'id'
          ? names.filter((id) => id !== OWN)
          : names.flatMap((name) => sides.actionsOf(name));
      return [...new Set([ANY, ...plain])];
    });

  const seen = new Set<string>();
  for (const rule of permissions) {
    for (const type of rule.type === ANY ? new Set([ANY, ...types().keys()]) : [rule.type]) {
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
