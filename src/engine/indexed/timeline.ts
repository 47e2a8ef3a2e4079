import { getOrInsert } from '../../core/collections';
import { type ContainerType, INHERITED } from '../../policy/containers';
import { endOf, type Permission, requiredMembership, type Sourced } from '../../policy/rule';
import { STANDING } from '../../policy/subject';
import {
  type AccessPath,
  allNeeds,
  bothPaths,
  joinPaths,
  needOf,
  type Needs,
  NO_NEEDS,
  openDuring,
} from '../access-path';
import { READ, subjectOf } from '../decision';
import type { Forecast, Target, Timeline } from '../engine';
import { ALWAYS, between, intersection, NEVER, type Period, union, without } from '../period';
import { candidateGrants, CONTAINER_TYPES } from './containers';
import type { Principal } from './principal';

/** For each subject that the user stands for, when the longest-lasting chain to it ends. */
function subjectEnds(principal: Principal): Map<string, number> {
  const ends = new Map(
    [subjectOf(principal.user), ...principal.given].map((each) => [each, Infinity]),
  );
  const pending = [...ends];
  for (const [member, memberEnd] of pending) {
    principal.visitMemberships(member, principal.org, (rule) => {
      const end = Math.min(memberEnd, endOf(rule));
      if (end <= (ends.get(rule.group) ?? -Infinity)) return;
      ends.set(rule.group, end);
      pending.push([rule.group, end]);
    });
  }
  const memberUntil = principal.given.length > 0 ? Infinity : principal.memberUntil(principal.org);
  return ends.set(STANDING.members, memberUntil);
}

/**
 * Rules have an end but no start, so whatever will match a question later matches it now. The rules
 * that the index gives for a check, each with its end, therefore tell all of that check's future.
 */
export class IndexedTimeline implements Timeline {
  readonly membership: Period;
  readonly ends: ReadonlyMap<string, number>;
  private readonly standings = new Map<string, AccessPath[]>();

  constructor(private readonly principal: Principal) {
    this.ends = subjectEnds(principal);
    this.membership = between(principal.at, this.ends.get(STANDING.members) ?? -Infinity);
  }

  forecast(target: Target, action: string): Forecast {
    const candidates = this.principal.candidates(target, action);
    const plainDenies = candidates.denies.filter(({ when }) => when === undefined);
    const denied = union(plainDenies.map((rule) => this.lifeOf(rule)));
    const conditionalDenies = allNeeds(candidates.denies.map((rule) => this.needsOf(rule, target)));
    const notDenied = { during: without(ALWAYS, denied), needs: conditionalDenies };
    const allows = [
      ...candidates.allows.map((rule) => ({
        rule,
        during: this.lifeOf(rule),
        needs: this.needsOf(rule, target),
      })),
      ...this.inherited(target, action),
    ].map((allow) => ({ rule: allow.rule, ...bothPaths(allow, notDenied) }));
    const paths = joinPaths(allows);
    const allowed = openDuring(paths, NO_NEEDS, () => NEVER);
    return { allowed, denied, conditionalDenies, allows, paths };
  }

  private needsOf(rule: Sourced<Permission>, target: Target): Needs {
    const { effect, when } = rule;
    return when === undefined ? NO_NEEDS : needOf(effect, when, target, this.lifeOf(rule));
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
        for (const { during, needs } of this.standing(container, rule.subject))
          yield { rule, during: intersection(this.lifeOf(rule), during), needs };
      }
    }
  }

  /** How the user may stand for a container: as a member who may read it other than by a link. */
  private standing(type: ContainerType, subject: string): AccessPath[] {
    return getOrInsert(this.standings, subject, () => {
      const container = { type, id: subject.slice(type.length + 1), ignorePublicGrants: true };
      let paths: AccessPath[] = [{ during: this.membership, needs: NO_NEEDS }];
      for (const action of this.principal.bundles.expand(READ).actions) {
        const next = this.forecast(container, action).paths;
        paths = joinPaths(paths.flatMap((path) => next.map((each) => bothPaths(path, each))));
      }
      return paths;
    });
  }
}
