import { getOrInsert } from '../../core/collections';
import { LIMITS } from '../../core/limits';
import {
  ANY,
  endOf,
  type Membership,
  OWN,
  type Permission,
  requiredMembership,
  type Rule,
  SOURCE,
  type Sourced,
} from '../../policy/rule';
import { STANDING } from '../../policy/subject';
import type { Asker } from '../conditions';
import { covers, isPublic, passesOn, subjectOf } from '../decision';
import type { Target } from '../engine';
import { type Entry, liveOn } from '../memory/entry';
import type { Ancestor, Hierarchy } from '../memory/hierarchy';
import type { Indexes } from '../memory/indexes';
import type { View } from '../memory/rule-memory';
import { requireParentFits } from '../question';
import type { Bundles } from './bundles';
import { reach } from './reach';

/** Looking through this many subjects is quicker than looking one up in a set. */
const FEW_SUBJECTS = 8;

/** Rules that match but for their conditions, which have not been evaluated. */
export interface Candidates {
  denies: Sourced<Permission>[];
  allows: Sourced<Permission>[];
  /** All that the target is inside. */
  ancestors: readonly Ancestor[];
}

/** One user, or a visitor, in one org at one moment. Its groups are those of that moment. */
export class Principal implements Asker {
  readonly indexes: Indexes;
  /** The user's subject, and each team and role that it leads to. */
  readonly groups: ReadonlySet<string>;
  /** Given teams and roles make a member too. */
  readonly isMember: boolean;
  private groupList: readonly string[] | undefined;

  constructor(
    private readonly view: View,
    readonly bundles: Bundles,
    readonly hierarchy: Hierarchy,
    readonly user: string | undefined,
    readonly org: string,
    readonly at: number,
    /** The teams and roles that the question gives, as subjects. */
    readonly given: readonly string[],
  ) {
    this.indexes = view.memory.indexes;
    // In most orgs no team or role is in another, and then there is no need to look each one up.
    const links = this.indexes.nested.width([org]) === 0 ? 1 : LIMITS.chainLinks;
    const self = subjectOf(user);
    this.groups = reach(
      self,
      (member, reached) => {
        this.visitMemberships(member, org, ({ group }) => reached.add(group));
        if (given.length > 0 && member === self) for (const group of given) reached.add(group);
      },
      // A given group may start a chain of the greatest length, which no stored user could join.
      links > 1 && given.length > 0 ? links + 1 : links,
    );
    this.isMember = user !== undefined && this.groups.size > 1;
  }

  teamsAndRoles(): readonly string[] {
    return (this.groupList ??= [...this.groups].slice(1).sort());
  }

  /** The entry's rule, if this view has it and it has not expired. */
  live<R extends Rule>(entry: Entry<R>): Sourced<R> | undefined {
    return liveOn(this.view, entry, this.at);
  }

  /** As `live`, but a share counts only while the user is a stored member of the org that it came through. */
  inForce(entry: Entry<Permission>): Sourced<Permission> | undefined {
    const rule = this.live(entry);
    // The usual cases, which need no look-up.
    if (rule?.source !== SOURCE.assets) return rule;
    const isStoredMember = this.isMember && this.given.length === 0;
    if (isStoredMember && (rule.partner ?? rule.org) === this.org) return rule;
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
    const { type, id } = target;
    const ids = id === undefined ? [ANY] : [id, ANY];
    if (this.user !== undefined && target.owner === this.user) ids.push(OWN);

    requireParentFits(target);
    const ancestors = this.hierarchy.ancestorsOf(this.org, target);
    const found: Candidates = { denies: [], allows: [], ancestors };
    const add = (rule: Sourced<Permission>): void =>
      void (rule.effect === 'deny' ? found.denies : found.allows).push(rule);
    this.visitPermissions(target, action, type, ids, add);
    if (ancestors.length === 0) return found;

    // A rule with a `*` may cover the target and its ancestors too, but is listed only once.
    const addInherited = (rule: Sourced<Permission>): void => {
      const isWide = rule.type === ANY || rule.id === ANY || rule.id === id;
      if (isWide && (found.denies.includes(rule) || found.allows.includes(rule))) return;
      if (passesOn(rule, action)) add(rule);
    };
    for (const [ancestorType, ancestorIds] of idsByType(ancestors)) {
      this.visitPermissions(target, action, ancestorType, ancestorIds, addInherited);
    }
    return found;
  }

  /** Visits the principal's permissions in force for a plain action on some ids of one type. */
  private visitPermissions(
    target: Target,
    action: string,
    type: string,
    ids: readonly string[],
    visit: (rule: Sourced<Permission>) => void,
  ): void {
    const { org, groups } = this;
    const standings = this.standings(target);
    const { namedBy, namedByList } = this.bundles.expand(action);
    // A visitor's own subject is `anyone`, which is among the standings.
    const subjects = [...groups];
    for (const standing of standings) if (standing !== subjects[0]) subjects.push(standing);
    const isHeld = (subject: string): boolean =>
      subjects.length <= FEW_SUBJECTS
        ? subjects.includes(subject)
        : groups.has(subject) || standings.includes(subject);
    const choices = [[org, ANY], [type, ANY], ids, subjects, namedByList];
    this.indexes.byObject.visit(choices, (entry, matched) => {
      const { rule } = entry;
      const applies =
        (matched >= 4 || isHeld(rule.subject)) &&
        (matched >= 5 || namedBy.has(rule.action)) &&
        (matched >= 3 || ids.includes(rule.id)) &&
        (matched >= 2 || (covers(rule.type, type) && covers(rule.org, org)));
      const live = applies && this.inForce(entry);
      if (!live) return;
      if (live.effect === 'deny' || !target.ignorePublicGrants || !isPublic(live.subject))
        visit(live);
    });
  }
}

/** For each type among the ancestors, the ids by which a rule can name one of them. */
function idsByType(ancestors: readonly Ancestor[]): Map<string, string[]> {
  const byType = new Map<string, string[]>();
  for (const { type, id } of ancestors) {
    const ids = getOrInsert(byType, type, () => [ANY]);
    if (id !== ANY) ids.push(id);
  }
  return byType;
}
