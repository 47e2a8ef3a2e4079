import { LIMITS } from '../../core/limits';
import {
  ANY,
  endOf,
  OWN,
  requiredMembership,
  SOURCE,
  type Membership,
  type Permission,
  type Rule,
  type Sourced,
} from '../../policy/rule';
import { STANDING } from '../../policy/subject';
import { covers, isPublic, subjectOf } from '../decision';
import type { Target } from '../engine';
import { liveOn, type Entry } from '../memory/entry';
import type { Indexes } from '../memory/indexes';
import type { View } from '../memory/rule-memory';
import type { Bundles } from './bundles';
import { reach } from './reach';

export interface Candidates {
  denies: Sourced<Permission>[];
  allows: Sourced<Permission>[];
}

/** One user, or a visitor, in one org at one moment. Its groups are those of that moment. */
export class Principal {
  readonly indexes: Indexes;
  /** The user's subject, and each team and role that it leads to. */
  readonly groups: ReadonlySet<string>;
  readonly isMember: boolean;

  constructor(
    private readonly view: View,
    readonly bundles: Bundles,
    readonly user: string | undefined,
    readonly org: string,
    readonly at: number,
  ) {
    this.indexes = view.memory.indexes;
    // In most orgs no team or role is in another, and then there is no need to look each one up.
    const links = this.indexes.nested.width([org]) === 0 ? 1 : LIMITS.chainLinks;
    this.groups = reach(
      subjectOf(user),
      (member, reached) => this.visitMemberships(member, org, ({ group }) => reached.add(group)),
      links,
    );
    this.isMember = this.groups.size > 1;
  }

  /** The entry's rule, if this view has it and it has not expired. */
  live<R extends Rule>(entry: Entry<R>): Sourced<R> | undefined {
    return liveOn(this.view.side(), entry, this.at);
  }

  /** As `live`, but a share counts only while the user is a member of the org that it came through. */
  inForce(entry: Entry<Permission>): Sourced<Permission> | undefined {
    const rule = this.live(entry);
    // The usual cases, which need no look-up.
    if (rule?.source !== SOURCE.assets) return rule;
    if (this.isMember && (rule.partner ?? rule.org) === this.org) return rule;
    const needed = requiredMembership(rule);
    return !needed || this.memberUntil(needed.org) > this.at ? rule : undefined;
  }

  /** When the user's last live membership in an org ends; `-Infinity` if they have none. */
  memberUntil(org: string): number {
    let until = -Infinity;
    this.visitMemberships(subjectOf(this.user), org, (rule) => {
      until = Math.max(until, endOf(rule));
    });
    return until;
  }

  /** Visits the live memberships that a subject has directly. */
  visitMemberships(member: string, org: string, visit: (rule: Membership) => void): void {
    this.indexes.byMember.visit([[member], [org]], (entry, matched) => {
      const { rule } = entry;
      const isLink =
        matched >= 2 || (rule.org === org && (matched === 1 || rule.subject === member));
      const live = isLink && this.live(entry);
      if (live) visit(live);
    });
  }

  /** The standings that the principal has, not counting containers. */
  standings({ link }: Target): string[] {
    const standings: string[] = [STANDING.anyone];
    if (this.isMember) standings.push(STANDING.members);
    if (link) standings.push(STANDING.link);
    return standings;
  }

  /** The permissions in force that match a plain action on the target, except those held by containers. */
  candidates(target: Target, action: string): Candidates {
    const { org, groups } = this;
    const { type, id, ignorePublicGrants } = target;
    const ids = id === undefined ? [ANY] : [id, ANY];
    if (this.user !== undefined && target.owner === this.user) ids.push(OWN);
    const standings = this.standings(target);
    const { namedBy, namedByList } = this.bundles.expand(action);

    const found: Candidates = { denies: [], allows: [] };
    // A visitor's own subject is `anyone`, which is among the standings.
    const subjects = this.user === undefined ? standings : [...groups, ...standings];
    const choices = [[org, ANY], [type, ANY], ids, subjects, namedByList];
    this.indexes.byObject.visit(choices, (entry, matched) => {
      const { rule } = entry;
      // Test the action first: there are few actions, so it is probably in the CPU's cache.
      const applies =
        namedBy.has(rule.action) &&
        (groups.has(rule.subject) || standings.includes(rule.subject)) &&
        (matched >= 3 || ids.includes(rule.id)) &&
        (matched >= 2 || (covers(rule.type, type) && covers(rule.org, org)));
      const live = applies && this.inForce(entry);
      if (!live) return;
      if (live.effect === 'deny') found.denies.push(live);
      else if (!ignorePublicGrants || !isPublic(live.subject)) found.allows.push(live);
    });
    return found;
  }
}
