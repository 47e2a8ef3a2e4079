import { DefaultRoleManager } from 'casbin';
import { getOrInsert } from '../core/collections';
import { Problem } from '../core/errors';
import { LIMITS } from '../core/limits';
import { isContainerType } from '../policy/containers';
import { named, objectKey, ObjectRef } from '../policy/object';
import {
  endOf,
  parentIn,
  type Permission,
  requiredMembership,
  SEPARATOR,
  type Sourced,
} from '../policy/rule';
import { prefixOf, STANDING, userSubject } from '../policy/subject';
import { BaseEngine } from './base-engine';
import { Evaluator, givenGroups } from './conditions';
import { decideEach, DENIED, GRANTED, isPublic, NO_RULE, requestOf, subjectOf } from './decision';
import type { Decision, Question } from './engine';
import { parentRefusal } from './model';
import { requireParentFits } from './question';
import { type Row, rowOf } from './rule-enforcer';

/** Casbin's own role manager, kept from remembering each unknown org that it is asked about. */
class OrgRoleManager extends DefaultRoleManager {
  readonly members = new Map<string, Set<string>>();

  override syncedHasLink(member: string, group: string, org = ''): boolean {
    return this.members.has(org) ? super.syncedHasLink(member, group, org) : member === group;
  }
}

/** Answers for one user with some given groups, and leaves the rest to the stored links. */
class WithGroups extends DefaultRoleManager {
  constructor(
    private readonly stored: OrgRoleManager,
    private readonly question: Question,
  ) {
    super(LIMITS.chainLinks);
  }

  override syncedHasLink(member: string, group: string, org = ''): boolean {
    const { stored, question } = this;
    const isAsker = member === subjectOf(question.user) && org === question.org;
    const starts = [member, ...(isAsker ? givenGroups(question) : [])];
    return starts.some((start) => stored.syncedHasLink(start, group, org));
  }
}

function placeOf(org: string, object: ObjectRef): string {
  return org + SEPARATOR + objectKey(object);
}

/** Every rule that is live at one moment, as a stock enforcer holds them. */
class LiveRules {
  readonly g = new OrgRoleManager(LIMITS.chainLinks);
  readonly g2 = new DefaultRoleManager(LIMITS.chainLinks);
  readonly bundles = new Map<string, string[]>();
  /** By `placeOf` the child. */
  private readonly parents = new Map<string, ObjectRef[]>();
  readonly inherited: Permission[];
  /** By org and member. */
  private readonly groups = new Map<string, string[]>();
  readonly permissions: { rule: Permission; row: Row }[];
  /** No rule expires within this span. */
  from = -Infinity;
  until = Infinity;

  constructor(rules: Iterable<Sourced>, at: number) {
    const permissions: Sourced<Permission>[] = [];
    for (const rule of rules) {
      const end = endOf(rule);
      if (end <= at) {
        this.from = Math.max(this.from, end);
        continue;
      }
      this.until = Math.min(this.until, end);
      // `addLink` returns a promise, but has done its work by then.
      if (rule.kind === 'permission') {
        permissions.push(rule);
      } else if (rule.kind === 'membership') {
        void this.g.addLink(rule.subject, rule.group, rule.org);
        getOrInsert(this.groups, rule.org + SEPARATOR + rule.subject, () => []).push(rule.group);
        const members = this.g.members.get(rule.org) ?? new Set();
        this.g.members.set(rule.org, members.add(rule.subject));
      } else if (rule.kind === 'parent') {
        getOrInsert(this.parents, placeOf(rule.org, rule), () => []).push(parentIn(rule));
      } else {
        void this.g2.addLink(rule.name, rule.includes);
        this.bundles.set(rule.name, [...(this.bundles.get(rule.name) ?? []), rule.includes]);
      }
    }

    // Rules have no order, so under an effect that takes the first match, denies come first.
    const denies = permissions.filter((rule) => rule.effect === 'deny');
    const allows = permissions.filter((rule) => {
      const needed = requiredMembership(rule);
      return rule.effect === 'allow' && (!needed || this.isMember(needed.user, needed.org));
    });
    this.permissions = [...denies, ...allows].map((rule) => ({ rule, row: rowOf(rule) }));
    this.inherited = allows.filter((rule) => isContainerType(prefixOf(rule.subject)));
  }

  teamsAndRolesOf(question: Question): string[] {
    const groupsOf = (member: string) => this.groups.get(question.org + SEPARATOR + member) ?? [];
    const found = new Set([...groupsOf(subjectOf(question.user)), ...givenGroups(question)]);
    for (const member of found) for (const group of groupsOf(member)) found.add(group);
    return [...found].sort();
  }

  ancestorsOf({ org, type, id = '', parent }: Question): ObjectRef[] {
    const found = new Map(parent && [[objectKey(parent), parent]]);
    const addParents = (child: ObjectRef): void =>
      this.parents.get(placeOf(org, child))?.forEach((each) => found.set(objectKey(each), each));
    addParents({ type, id });
    for (const ancestor of found.values()) addParents(ancestor);
    return [...found.values()];
  }

  isMember(user: string, org: string): boolean {
    return this.g.members.get(org)?.has(userSubject(user)) ?? false;
  }
}

/** Runs Casbin's matcher over every live rule. Slow, but right for any matcher and effect. */
export class PlainEngine extends BaseEngine {
  readonly isStandard = false;

  get lists(): never {
    throw new Problem(
      'not_supported',
      'Lists and explanations need the matcher and effect of the standard model.',
    );
  }

  private loaded: { live: LiveRules; version: number } | undefined;

  check(question: Question, at = this.clock()): Decision {
    const { type, id, parent } = question;
    requireParentFits(question);
    if (parent && !this.takesParents) {
      throw parentRefusal(id === undefined ? type : named({ type, id }), parent);
    }
    const live = this.liveAt(at);
    const teamsAndRoles = () => live.teamsAndRolesOf(question);
    const evaluator = new Evaluator(question, { at, teamsAndRoles });
    return evaluator.withMissing(this.decide(evaluator, at));
  }

  private decide(evaluator: Evaluator, at: number): Decision {
    const { question } = evaluator;
    const live = this.liveAt(at);
    const ancestors = live.ancestorsOf(question);
    const also = this.standings(evaluator, at);
    const roles = { g: new WithGroups(live.g, question), g2: live.g2 };
    const permissions = live.permissions.filter(
      ({ rule }) =>
        !question.ignorePublicGrants || rule.effect === 'deny' || !isPublic(rule.subject),
    );
    return decideEach(this.actionsOf(question.action, at), (action) => {
      const request = requestOf(question, action, also, ancestors);
      const rows = permissions
        .filter(
          ({ rule, row }) =>
            rule.when === undefined ||
            (this.ruleEnforcer.matches(request, row, roles) && evaluator.counts(rule)),
        )
        .map(({ row }) => row);
      const [allowed, row] = this.ruleEnforcer.enforceOn(request, rows, roles);
      if (allowed) return GRANTED;
      return row.at(-1) === 'deny' ? DENIED : NO_RULE;
    });
  }

  isMember(user: string, org: string, at = this.clock()): boolean {
    return this.liveAt(at).isMember(user, org);
  }

  actionsOf(action: string, at = this.clock()): readonly string[] {
    const { bundles } = this.liveAt(at);
    const reached = new Set([action]);
    for (const name of reached) bundles.get(name)?.forEach((included) => reached.add(included));
    return [...reached].filter((name) => !bundles.has(name)).sort();
  }

  private standings(evaluator: Evaluator, at: number): string[] {
    const { user, org, type, id, link } = evaluator.question;
    const also: string[] = link ? [STANDING.anyone, STANDING.link] : [STANDING.anyone];
    const hasGroups = givenGroups(evaluator.question).length > 0;
    if (user === undefined || !(hasGroups || this.isMember(user, org, at))) return also;
    const containers = this.liveAt(at)
      .inherited.filter((rule) => rule.org === org && rule.type === type && rule.id === id)
      .map((rule) => rule.subject)
      .filter((subject) => {
        const prefix = prefixOf(subject);
        const container = evaluator.forContainer(prefix, subject.slice(prefix.length + 1));
        return this.decide(container, at).allowed;
      });
    return [...also, STANDING.members, ...containers];
  }

  private liveAt(at: number): LiveRules {
    const { version } = this.view;
    if (this.loaded?.version === version) {
      const { live } = this.loaded;
      if (live.from <= at && at < live.until) return live;
    }
    this.loaded = { live: new LiveRules(this.rules.find({}), at), version };
    return this.loaded.live;
  }
}
