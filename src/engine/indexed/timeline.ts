import { entryOf } from '../../core/collections';
import { endOf, membershipBehind, type Permission, type Sourced } from '../../policy/rule';
import { INHERITED, type ContainerType } from '../../policy/rule-mistake';
import { STANDING } from '../../policy/subject';
import { READ, subjectOf } from '../decision';
import type { Forecast, Target, Timeline } from '../engine';
import { between, intersection, union, without, type Period } from '../period';
import type { Asker } from './asker';
import { CONTAINER_TYPES, grantsWorthTrying } from './containers';

/** For each subject that the user stands for, when the longest-lasting chain to it ends. */
function subjectEnds(asker: Asker): Map<string, number> {
  const ends = new Map([[subjectOf(asker.user), Infinity]]);
  const pending = [...ends];
  for (const [member, memberEnd] of pending) {
    asker.visitMemberships(member, asker.org, (rule) => {
      const end = Math.min(memberEnd, endOf(rule));
      if (end <= (ends.get(rule.group) ?? -Infinity)) return;
      ends.set(rule.group, end);
      pending.push([rule.group, end]);
    });
  }
  return ends.set(STANDING.members, asker.memberUntil(asker.org));
}

/**
 * Rules have an end but no start, so whatever will match a question later matches it now. The rules
 * that the index gives for a check, each with its end, therefore tell all of that check's future.
 */
export class IndexedTimeline implements Timeline {
  readonly membership: Period;
  private readonly ends: ReadonlyMap<string, number>;
  private readonly standings = new Map<string, Period>();

  constructor(private readonly asker: Asker) {
    this.ends = subjectEnds(asker);
    this.membership = between(asker.at, asker.memberUntil(asker.org));
  }

  forecast(target: Target, action: string): Forecast {
    const candidates = this.asker.candidates(target, action);
    const denied = union(candidates.denies.map((rule) => this.lifeOf(rule)));
    const allows = [
      ...candidates.allows.map((rule) => ({ rule, during: this.lifeOf(rule) })),
      ...this.inherited(target, action),
    ];
    return { allowed: without(union(allows.map(({ during }) => during)), denied), denied, allows };
  }

  private lifeOf(rule: Sourced<Permission>): Period {
    const { asker } = this;
    const needed = membershipBehind(rule);
    const holderEnd = needed ? asker.memberUntil(needed.org) : this.ends.get(rule.subject);
    return between(asker.at, Math.min(endOf(rule), holderEnd ?? Infinity));
  }

  private *inherited({ type, id }: Target, action: string): Generator<Forecast['allows'][number]> {
    const { asker } = this;
    if (id === undefined || !asker.isMember) return;
    if (!asker.bundles.meaningOf(action).namedBy.has(INHERITED)) return;
    for (const container of CONTAINER_TYPES) {
      for (const rule of grantsWorthTrying(asker, container, type, id, 'ever')) {
        yield {
          rule,
          during: intersection(this.lifeOf(rule), this.standing(container, rule.subject)),
        };
      }
    }
  }

  /** When the user stands for a container: while a member who may read it other than by a link. */
  private standing(type: ContainerType, subject: string): Period {
    return entryOf(this.standings, subject, () => {
      const container = { type, id: subject.slice(type.length + 1), privately: true };
      return this.asker.bundles
        .meaningOf(READ)
        .actions.map((action) => this.forecast(container, action).allowed)
        .reduce(intersection, this.membership);
    });
  }
}
