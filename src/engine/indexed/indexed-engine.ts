import { DefaultRoleManager } from 'casbin';
import { LIMITS } from '../../core/limits';
import { ANY, type Permission, type Sourced } from '../../policy/rule';
import { INHERITED } from '../../policy/rule-mistake';
import { BaseEngine } from '../base-engine';
import { decideEach, DENIED, GRANTED, NO_RULE, READ, requestOf } from '../decision';
import type { Decision, Lists, Match, Question } from '../engine';
import { rowOf } from '../judge';
import type { Tally } from '../memory/memory';
import { Asker } from './asker';
import { Bundles } from './bundles';
import { CONTAINER_TYPES, grantsWorthTrying } from './containers';
import { chainsOf, matchesOf } from './explain';
import { permissionsOnType } from './on-type';
import { IndexedTimeline } from './timeline';

/** Answers Casbin's `g` or `g2` from a set that our own graph gave for the present request. */
class KnownLinks extends DefaultRoleManager {
  names: ReadonlySet<string> = new Set();

  /** `ruleSide` says which of the two arguments the matcher takes from the rule. */
  constructor(private readonly ruleSide: 'from' | 'to') {
    super(LIMITS.chainLinks);
  }

  override syncedHasLink(from: string, to: string): boolean {
    return this.names.has(this.ruleSide === 'from' ? from : to);
  }
}

/** Picks from the index the few rules that could match, and has Casbin judge those. */
export class IndexedEngine extends BaseEngine {
  private readonly bundles = new Bundles(this.view);
  private readonly roles = { g: new KnownLinks('to'), g2: new KnownLinks('from') };
  private latest: { asker: Asker; tally: Tally; edits: number } | undefined;

  readonly isStandard = true;

  readonly lists: Lists = {
    subjectsOf: (user, org) => chainsOf(this.asker(user, org, this.clock())),
    timelineOf: (user, org, from) => new IndexedTimeline(this.asker(user, org, from)),
    heldBy: (subject, org) => {
      const now = this.clock();
      const held = [org, ANY].flatMap((ruleOrg) => [
        ...this.rules.find({ kind: 'permission', org: ruleOrg, subject }),
      ]);
      return held.filter((rule) => this.isInForce(rule, now));
    },
    explain: (question, at = this.clock()) => {
      const asker = this.asker(question.user, question.org, at);
      const openerOf = (type: string, id: string) => {
        const opening = {
          ...question,
          action: READ,
          type,
          id,
          owner: undefined,
          link: false,
          privately: true,
        };
        const [action = READ] = this.actionsOf(READ);
        return this.standsFor(asker, type, id)
          ? this.decidingRule(asker, opening, action)
          : undefined;
      };
      const all = this.actionsOf(question.action).flatMap((action) =>
        matchesOf(asker, question, action, openerOf),
      );
      const matches = [...new Map(all.map((match) => [match.rule, match])).values()];
      const isAllow = ({ rule }: Match) => Number(rule.effect === 'allow');
      return {
        ...this.decide(asker, question),
        matches: matches.sort((a, b) => isAllow(a) - isAllow(b)),
      };
    },
    permissionsOn: ({ user, org, type, action: asked, privately }, at = this.clock()) => {
      const asker = this.asker(user, org, at);
      const [action = asked] = this.actionsOf(asked);
      const standsFor = (container: string, id: string) => this.standsFor(asker, container, id);
      return permissionsOnType(asker, { type, action, privately }, standsFor);
    },
  };

  check(question: Question, at = this.clock()): Decision {
    return this.decide(this.asker(question.user, question.org, at), question);
  }

  isMember(user: string, org: string, at = this.clock()): boolean {
    return this.asker(user, org, at).isMember;
  }

  actionsOf(action: string): readonly string[] {
    return this.bundles.meaningOf(action).actions;
  }

  /** A batch mostly asks about one user at one moment, and so walks their memberships once. */
  private asker(user: string | undefined, org: string, at: number): Asker {
    const tally = this.view.memory.tally[this.view.side()];
    if (this.latest?.tally === tally && this.latest.edits === tally.edits) {
      const { asker } = this.latest;
      if (asker.at === at && asker.user === user && asker.org === org) return asker;
    }
    const asker = new Asker(this.view, this.bundles, user, org, at);
    this.latest = { asker, tally, edits: tally.edits };
    return asker;
  }

  private decide(asker: Asker, question: Question): Decision {
    return decideEach(this.actionsOf(question.action), (action) => {
      const rule = this.decidingRule(asker, question, action);
      if (!rule) return NO_RULE;
      return rule.effect === 'allow' ? GRANTED : DENIED;
    });
  }

  /** The rule by which Casbin allows or denies one plain action. */
  private decidingRule(
    asker: Asker,
    question: Question,
    action: string,
  ): Sourced<Permission> | undefined {
    const { denies: rules, allows } = asker.candidates(question, action);
    const also = asker.standings(question);
    // Casbin stops at a deny but tries every allow, so it gets all of the first and one of these.
    if (allows[0]) {
      rules.push(allows[0]);
    } else if (rules.length === 0) {
      const grant = this.inheritedGrant(asker, question, action);
      if (!grant) return undefined;
      rules.push(grant);
      also.push(grant.subject);
    }

    const rows = rules.map(rowOf);
    this.roles.g.names = asker.groups;
    this.roles.g2.names = this.bundles.meaningOf(action).namedBy;
    const [allowed, row] = this.judge.hear(requestOf(question, action, also), rows, this.roles);
    const rule = rules[rows.indexOf(row)];
    return allowed || rule?.effect === 'deny' ? rule : undefined;
  }

  private standsFor(asker: Asker, type: string, id: string): boolean {
    const { user, org } = asker;
    return this.decide(asker, { user, org, action: READ, type, id, privately: true }).allowed;
  }

  /** A permission on the object that is held by a container for which the asker stands. */
  private inheritedGrant(
    asker: Asker,
    { org, type, id }: Question,
    action: string,
  ): Sourced<Permission> | undefined {
    if (id === undefined || !asker.isMember) return undefined;
    if (!this.bundles.meaningOf(action).namedBy.has(INHERITED)) return undefined;
    for (const container of CONTAINER_TYPES) {
      if (asker.indexes.inherited[container].width([org, type, id]) === 0) continue;
      for (const grant of grantsWorthTrying(asker, container, type, id)) {
        const holder = grant.subject.slice(container.length + 1);
        if (this.standsFor(asker, container, holder)) return grant;
      }
    }
    return undefined;
  }
}
