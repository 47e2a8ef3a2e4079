import { getOrInsert } from '../../core/collections';
import type { Facts } from '../../policy/conditions/bindings';
import { conditionOf } from '../../policy/conditions/condition';
import { fold, type Folded } from '../../policy/conditions/fold';
import type { Path } from '../../policy/conditions/syntax';
import { ANY } from '../../policy/rule';
import { isGroup } from '../../policy/subject';
import type { AccessPath, Need } from '../access-path';
import type { Target, Timeline } from '../engine';
import { between, intersection, isNever, type Period } from '../period';
import { type Direction, type Mark, markOf, type Shift } from './access';
import { BothSides } from './both-sides';
import { Gains } from './gains';

/** One side of a change, for one user at one moment. */
class Side {
  private readonly facts: Facts;
  private readonly settled = new Map<string, Folded>();
  private readonly now: Period;

  constructor(
    readonly timeline: Timeline,
    at: number,
  ) {
    const groups = [...timeline.ends.keys()].filter(isGroup).sort();
    this.facts = {
      user: undefined,
      groups: () => groups,
      type: ANY,
      id: ANY,
      attributes: undefined,
      at,
    };
    this.now = between(at, at + 1);
  }

  /** The paths that may be open at the moment, without the needs that the user's groups already meet. */
  paths(target: Target, action: string): (AccessPath & { conditions: string[] })[] {
    return this.timeline.forecast(target, action).paths.flatMap((path) => {
      const during = intersection(path.during, this.now);
      const all = [...path.needs].filter(([, need]) => !isNever(intersection(need.during, during)));
      if (isNever(during) || all.some(([, need]) => this.isMet(need) === false)) return [];
      const needs = new Map(all.filter(([, need]) => this.isMet(need) !== true));
      // An allow's condition is worth showing even so. A deny's that does not bind this user is not.
      const shown = all.filter(([key, { effect }]) => effect === 'allow' || needs.has(key));
      return { during, needs, conditions: shown.map(([, { when }]) => when) };
    });
  }

  /** True or false if the user's groups alone decide it. */
  private isMet({ effect, when }: Need): Folded | undefined {
    const condition = conditionOf(when);
    if (condition.groupTests.length === 0) return undefined;
    const isUnknown = ([variable, field]: Path): boolean =>
      variable !== 'user' || field !== 'groups';
    return getOrInsert(this.settled, effect + when, () =>
      fold(condition, effect === 'allow', { facts: this.facts, isUnknown }),
    );
  }
}

/** How one user's access shifts in an org that has conditions. */
export class ConditionalShifts {
  private readonly before: Side;
  private readonly after: Side;

  constructor({ before, after }: BothSides, user: string, org: string, at: number) {
    this.before = new Side(before.lists.timelineOf(user, org, at), at);
    this.after = new Side(after.lists.timelineOf(user, org, at), at);
  }

  of(target: Target, action: string): Shift {
    const { before, after } = this;
    const [was, is] = [before.paths(target, action), after.paths(target, action)];
    return [
      ...marks('gained', new Gains(before.timeline, after.timeline), was, is),
      ...marks('lost', new Gains(after.timeline, before.timeline), is, was),
    ];
  }

  /** Whether a conditional rule matches on either side. */
  dependsOnCondition(target: Target, action: string): boolean {
    return [this.before, this.after].some(({ timeline }) => {
      const { conditionalDenies, paths } = timeline.forecast(target, action);
      return conditionalDenies.size > 0 || paths.some(({ needs }) => needs.size > 0);
    });
  }
}

type Paths = ReturnType<Side['paths']>;

/** A loss is a gain with the sides swapped. */
function marks(direction: Direction, gains: Gains, from: Paths, to: Paths): Mark[] {
  const fresh = to.filter((path) => gains.among(from, [path]).length > 0);
  if (fresh.length === 0) return [];
  // A path that needs more than another adds nothing to what is said.
  const widest = fresh.filter(
    ({ conditions }) =>
      !fresh.some(
        (other) =>
          other.conditions.length < conditions.length &&
          other.conditions.every((when) => conditions.includes(when)),
      ),
  );
  const old = from.flatMap(({ needs }) => Array.from(needs.values(), ({ when }) => when));
  return [markOf(direction, [...widest.flatMap(({ conditions }) => conditions), ...old])];
}
