import { groupBy } from '../core/collections';
import { conditionOf } from '../policy/conditions/condition';
import { type Permission, SEPARATOR } from '../policy/rule';
import { intersection, NEVER, type Period, union, without } from './period';

// Guards and plans cannot know what a condition will come to, so they reason about it by its text.

/** An allow's condition that must hold, or a deny's that must not. */
export interface Need {
  effect: Permission['effect'];
  when: string;
  /** When the rule is there to be reckoned with. */
  during: Period;
}

/** Needs with the same key come to the same for one user, in one request. */
export type Needs = ReadonlyMap<string, Need>;

/** One way to be allowed: open during a period, if its needs are met. */
export interface AccessPath {
  during: Period;
  needs: Needs;
}

export const NO_NEEDS: Needs = new Map();

/** What a conditional rule needs. One that reads `resource` needs something else of each object. */
export function needOf(
  effect: Need['effect'],
  when: string,
  { type, id }: { type: string; id?: string | undefined },
  during: Period,
): Needs {
  const object = conditionOf(when).mayRead('resource') ? [type, id] : [];
  return new Map([[[effect, when, ...object].join(SEPARATOR), { effect, when, during }]]);
}

export function allNeeds(parts: readonly Needs[]): Needs {
  const some = parts.filter(({ size }) => size > 0);
  if (some.length <= 1) return some[0] ?? NO_NEEDS;
  const all = new Map<string, Need>();
  for (const [key, need] of some.flatMap((needs) => [...needs])) {
    all.set(key, { ...need, during: union([need.during, all.get(key)?.during ?? NEVER]) });
  }
  return all;
}

/** Both paths at once. */
export function bothPaths(a: AccessPath, b: AccessPath): AccessPath {
  return { during: intersection(a.during, b.during), needs: allNeeds([a.needs, b.needs]) };
}

/** Joins the paths that have the same needs. */
export function joinPaths(paths: readonly AccessPath[]): AccessPath[] {
  const keyOf = ({ needs }: AccessPath): string =>
    needs.size === 0 ? '' : JSON.stringify(Array.from(needs, ([key, { during }]) => [key, during]));
  return Array.from(groupBy(paths, keyOf).values(), (alike) => ({
    during: union(alike.map(({ during }) => during)),
    needs: alike[0]?.needs ?? NO_NEEDS,
  }));
}

/** When a need is sure to be met by one path, given that it is by another. */
export type Alike = (need: Need) => Period;

/** When some needs may be unmet, though those that are `met` are. */
export function unmetDuring(needs: Needs, met: Needs, alike: Alike): Period {
  return union(
    Array.from(needs, ([key, need]) => {
      const same = met.get(key);
      return same ? without(need.during, intersection(same.during, alike(need))) : need.during;
    }),
  );
}

/** When one of some paths is sure to be open, given that some needs are met. */
export function openDuring(paths: readonly AccessPath[], met: Needs, alike: Alike): Period {
  return union(paths.map(({ during, needs }) => without(during, unmetDuring(needs, met, alike))));
}
