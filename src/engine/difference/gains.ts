import { conditionOf } from '../../policy/conditions/condition';
import type { Permission } from '../../policy/rule';
import { isGroup } from '../../policy/subject';
import { type AccessPath, type Alike, openDuring } from '../access-path';
import type { Target, Timeline } from '../engine';
import { ALWAYS, between, isNever, type Period, union, without } from '../period';

/** Whether gaining or losing a group can turn a rule's condition in the user's favour, and through which tests. */
export function favourableTurns({ effect, when }: Pick<Permission, 'effect' | 'when'>): {
  group: string | undefined;
  by: 'joining' | 'leaving';
}[] {
  const tests = when === undefined ? [] : conditionOf(when).groupTests;
  return tests.map(({ group, towards }) => ({
    group,
    by: towards === (effect === 'allow') ? 'joining' : 'leaving',
  }));
}

/** When the user has a group on the second timeline but not on the first. Without a name, any group. */
function extraGroup(first: Timeline, second: Timeline, name: string | undefined): Period {
  const groups = name === undefined ? [...second.ends.keys()] : [name];
  return union(
    groups
      .filter(isGroup)
      .map((group) =>
        between(first.ends.get(group) ?? -Infinity, second.ends.get(group) ?? -Infinity),
      ),
  );
}

/** One user on both sides of a change, and what they may gain by it. */
export class Gains {
  constructor(
    readonly before: Timeline,
    readonly after: Timeline,
  ) {}

  /** A need that is met after the change was met before it, unless the user's groups have turned it. */
  readonly wasAlike: Alike = (need) => {
    const { before, after } = this;
    const turned = favourableTurns(need).map(({ group, by }) =>
      by === 'joining' ? extraGroup(before, after, group) : extraGroup(after, before, group),
    );
    return without(ALWAYS, union(turned));
  };

  /** The new paths, each cut down to when none of the old ones need be open. */
  among(was: readonly AccessPath[], is: readonly AccessPath[]): AccessPath[] {
    return is
      .map(({ during, needs }) => ({
        during: without(during, openDuring(was, needs, this.wasAlike)),
        needs,
      }))
      .filter(({ during }) => !isNever(during));
  }

  /** When, for some outcome of the conditions, an action is allowed only after the change. */
  during(target: Target, action: string): Period {
    const [was, is] = [this.before.forecast(target, action), this.after.forecast(target, action)];
    return union(this.among(was.paths, is.paths).map(({ during }) => during));
  }
}
