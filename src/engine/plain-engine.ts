import { DefaultRoleManager } from 'casbin';
import { getOrInsert } from '../core/collections';
import { Problem } from '../core/errors';
import { LIMITS } from '../core/limits';
import { isContainerType } from '../policy/containers';
import { named, objectKey, ObjectRef } from '../policy/object';
import {
  endOf,
  parentIn,
  requiredMembership,
  SEPARATOR,
  type Permission,
  type Sourced,
} from '../policy/rule';
import { prefixOf, STANDING, userSubject } from '../policy/subject';
import { BaseEngine } from './base-engine';
import { decideEach, DENIED, GRANTED, isPublic, NO_RULE, READ, requestOf } from './decision';
import type { Decision, Question } from './engine';
import type { Counters } from './memory/rule-memory';
import { parentRefusal } from './model';
import { requireParentFits } from './question';
import { rowOf, type Row } from './rule-enforcer';

/** Casbin's own role manager, kept from remembering each unknown org that it is asked about. */
class OrgRoleManager extends DefaultRoleManager {
  readonly members = new Map<string, Set<string>>();

  override syncedHasLink(member: string, group: string, org = ''): boolean {
    return this.members.has(org) ? super.syncedHasLink(member, group, org) : member === group;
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
  readonly rows: Row[];
  readonly privateRows: Row[];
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
    this.rows = [...denies, ...allows].map(rowOf);
    this.privateRows = this.rows.filter(([sub = ''], i) => i < denies.length || !isPublic(sub));
    this.inherited = allows.filter((rule) => isContainerType(prefixOf(rule.subject)));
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

  private loaded: { live: LiveRules; counters: Counters; edits: number } | undefined;

  check(question: Question, at = this.clock()): Decision {
    const { type, id, parent } = question;
    requireParentFits(question);
    if (parent && !this.takesParents) {
      throw parentRefusal(id === undefined ? type : named({ type, id }), parent);
    }
    const live = this.liveAt(at);
    const ancestors = live.ancestorsOf(question);
    const also = this.standings(question, at);
    const rows = question.ignorePublicGrants ? live.privateRows : live.rows;
    return decideEach(this.actionsOf(question.action, at), (action) => {
      const [allowed, row] = this.ruleEnforcer.enforceOn(
        requestOf(question, action, also, ancestors),
        rows,
        live,
      );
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

  private standings({ user, org, type, id, link }: Question, at: number): string[] {
    const also: string[] = link ? [STANDING.anyone, STANDING.link] : [STANDING.anyone];
    if (user === undefined || !this.isMember(user, org, at)) return also;
    const containers = this.liveAt(at)
      .inherited.filter((rule) => rule.org === org && rule.type === type && rule.id === id)
      .map((rule) => rule.subject)
      .filter((subject) => {
        const prefix = prefixOf(subject);
        const container = { type: prefix, id: subject.slice(prefix.length + 1) };
        return this.check({ user, org, action: READ, ...container, ignorePublicGrants: true }, at)
          .allowed;
      });
    return [...also, STANDING.members, ...containers];
  }

  private liveAt(at: number): LiveRules {
    const counters = this.view.memory.counters[this.view.side()];
    if (this.loaded?.counters === counters && this.loaded.edits === counters.edits) {
      const { live } = this.loaded;
      if (live.from <= at && at < live.until) return live;
    }
    this.loaded = { live: new LiveRules(this.rules.find({}), at), counters, edits: counters.edits };
    return this.loaded.live;
  }
}
