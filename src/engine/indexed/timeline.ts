import { getOrInsert } from '../../core/collections';
import { INHERITED, type ContainerType } from '../../policy/containers';
import { endOf, requiredMembership, type Permission, type Sourced } from '../../policy/rule';
import { STANDING } from '../../policy/subject';
import { READ, subjectOf } from '../decision';
import type { Forecast, Target, Timeline } from '../engine';
import { between, intersection, union, without, type Period } from '../period';
import { candidateGrants, CONTAINER_TYPES } from './containers';
import type { Principal } from './principal';

/** For each subject that the user stands for, when the longest-lasting chain to it ends. */
function subjectEnds(principal: Principal): Map<string, number> {
  const ends = new Map([[subjectOf(principal.user), Infinity]]);
  const pending = [...ends];
  for (const [member, memberEnd] of pending) {
    principal.visitMemberships(member, principal.org, (rule) => {
      const end = Math.min(memberEnd, endOf(rule));
      if (end <= (ends.get(rule.group) ?? -Infinity)) return;
      ends.set(rule.group, end);
      pending.push([rule.group, end]);
    });
  }
  return ends.set(STANDING.members, principal.memberUntil(principal.org));
}

/**
 * Rules have an end but no start, so whatever will match a question later matches it now. The rules
 * that the index gives for a check, each with its end, therefore tell all of that check's future.
 */
export class IndexedTimeline implements Timeline {
  readonly membership: Period;
  private readonly ends: ReadonlyMap<string, number>;
  private readonly standings = new Map<string, Period>();

  constructor(private readonly principal: Principal) {
    this.ends = subjectEnds(principal);
    this.membership = between(principal.at, principal.memberUntil(principal.org));
  }

  forecast(target: Target, action: string): Forecast {
    const candidates = this.principal.candidates(target, action);
    const denied = union(candidates.denies.map((rule) => this.lifeOf(rule)));
    const allows = [
      ...candidates.allows.map((rule) => ({ rule, during: this.lifeOf(rule) })),
      ...this.inherited(target, action),
    ];
    return { allowed: without(union(allows.map(({ during }) => during)), denied), denied, allows };
  }

  private lifeOf(rule: Sourced<Permission>): Period {
    const { principal } = this;
    const needed = requiredMembership(rule);
    const holderEnd = needed ? principal.memberUntil(needed.org) : this.ends.get(rule.subject);
    return between(principal.at, Math.min(endOf(rule), holderEnd ?? Infinity));
  }

  private *inherited({ type, id }: Target, action: string): Generator<Forecast['allows'][number]> {
    const { principal } = this;
    if (id === undefined || !principal.isMember) return;
    if (!principal.bundles.expand(action).namedBy.has(INHERITED)) return;
    for (const container of CONTAINER_TYPES) {
      for (const rule of candidateGrants(principal, container, type, id, 'ever')) {
        yield {
          rule,
          during: intersection(this.lifeOf(rule), this.standing(container, rule.subject)),
        };
      }
    }
  }

  /** When the user stands for a container: while a member who may read it other than by a link. */
  private standing(type: ContainerType, subject: string): Period {
    return getOrInsert(this.standings, subject, () => {
      const container = { type, id: subject.slice(type.length + 1), ignorePublicGrants: true };
      return this.principal.bundles
        .expand(READ)
        .actions.map((action) => this.forecast(container, action).allowed)
        .reduce(intersection, this.membership);
    });
  }
}
