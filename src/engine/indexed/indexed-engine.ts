import { DefaultRoleManager } from 'casbin';
import { sameItems } from '../../core/collections';
import { LIMITS } from '../../core/limits';
import { INHERITED } from '../../policy/containers';
import { ANY, type Permission, type Sourced } from '../../policy/rule';
import { BaseEngine } from '../base-engine';
import { Evaluator, factsOf, givenGroups, NO_GROUPS } from '../conditions';
import { coversObject, decideEach, DENIED, GRANTED, NO_RULE, READ, requestOf } from '../decision';
import type { Decision, Lists, Match, Question } from '../engine';
import { rowOf } from '../rule-enforcer';
import { Bundles } from './bundles';
import { candidateGrants, CONTAINER_TYPES } from './containers';
import { chainsOf, matchesOf } from './explain';
import { coverageOfType } from './on-type';
import { Principal } from './principal';
import { IndexedTimeline } from './timeline';

/** A role manager that answers Casbin's `g` or `g2` from a set which the index has already computed. */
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

/** Picks from the index the few rules that could match, and has Casbin decide on those. */
export class IndexedEngine extends BaseEngine {
  private readonly bundles = new Bundles(this.view);
  private readonly roles = { g: new KnownLinks('to'), g2: new KnownLinks('from') };
  private latest: { principal: Principal; version: number } | undefined;

  readonly isStandard = true;

  readonly lists: Lists = {
    subjectsOf: (user, org) => chainsOf(this.principal(user, org, this.clock())),
    timelineOf: (user, org, from, groups) =>
      new IndexedTimeline(this.principal(user, org, from, groups)),
    factsOf: (question, at = this.clock()) => factsOf(question, this.principalOf(question, at)),
    heldBy: (subject, org) => {
      const now = this.clock();
      const held = [org, ANY].flatMap((ruleOrg) => [
        ...this.rules.find({ kind: 'permission', org: ruleOrg, subject }),
      ]);
      return held.filter((rule) => this.isInForce(rule, now));
    },
    explain: (question, at = this.clock()) => {
      const principal = this.principalOf(question, at);
      const evaluator = new Evaluator(question, principal);
      const decision = evaluator.withMissing(this.decide(principal, evaluator));
      const readRuleOf = (type: string, id: string) => {
        const opening = evaluator.forContainer(type, id);
        const [action = READ] = this.actionsOf(READ);
        return this.decide(principal, opening).allowed
          ? this.decidingRule(principal, opening, action)
          : undefined;
      };
      const all = this.actionsOf(question.action).flatMap((action) =>
        matchesOf(principal, evaluator, action, readRuleOf),
      );
      const matches = [...new Map(all.map((match) => [match.rule, match])).values()];
      const rank = ({ rule, condition }: Match) =>
        condition?.counts === false ? 2 : Number(rule.effect === 'allow');
      return { ...decision, matches: matches.sort((a, b) => rank(a) - rank(b)) };
    },
    coverage: (question, at = this.clock()) => {
      const principal = this.principalOf(question, at);
      const [action = question.action] = this.actionsOf(question.action);
      const standsFor = (container: string, id: string) =>
        this.decide(principal, new Evaluator(question, principal).forContainer(container, id))
          .allowed;
      return coverageOfType(principal, { ...question, action }, standsFor);
    },
  };

  check(question: Question, at = this.clock()): Decision {
    const principal = this.principalOf(question, at);
    const evaluator = new Evaluator(question, principal);
    return evaluator.withMissing(this.decide(principal, evaluator));
  }

  isMember(user: string, org: string, at = this.clock()): boolean {
    return this.principal(user, org, at).isMember;
  }

  actionsOf(action: string): readonly string[] {
    return this.bundles.expand(action).actions;
  }

  private principalOf(question: Omit<Question, 'action'>, at: number): Principal {
    return this.principal(question.user, question.org, at, givenGroups(question));
  }

  /** Reuses the last principal if it can: a batch mostly asks about one user at one moment. */
  private principal(
    user: string | undefined,
    org: string,
    at: number,
    given = NO_GROUPS,
  ): Principal {
    const { version } = this.view;
    if (this.latest?.version === version) {
      const { principal } = this.latest;
      const isSame = principal.at === at && principal.user === user && principal.org === org;
      if (isSame && sameItems(principal.given, given)) return principal;
    }
    const principal = new Principal(this.view, this.bundles, this.hierarchy, user, org, at, given);
    this.latest = { principal, version };
    return principal;
  }

  private decide(principal: Principal, evaluator: Evaluator): Decision {
    return decideEach(this.actionsOf(evaluator.question.action), (action) => {
      const rule = this.decidingRule(principal, evaluator, action);
      if (!rule) return NO_RULE;
      return rule.effect === 'allow' ? GRANTED : DENIED;
    });
  }

  /** The rule by which Casbin allows or denies one plain action. */
  private decidingRule(
    principal: Principal,
    evaluator: Evaluator,
    action: string,
  ): Sourced<Permission> | undefined {
    const { question } = evaluator;
    const { denies, allows, ancestors } = principal.candidates(question, action);
    const rules = denies.length === 0 ? denies : denies.filter((deny) => evaluator.counts(deny));
    const allow =
      allows.find(({ when }) => when === undefined) ??
      allows.find((each) => evaluator.counts(each));
    const also = principal.standings(question);
    // Casbin would evaluate every allow, though one is enough. So it gets all the denies and one allow.
    if (allow) {
      rules.push(allow);
    } else if (rules.length === 0) {
      const grant = this.inheritedGrant(principal, evaluator, action);
      if (!grant) return undefined;
      rules.push(grant);
      also.push(grant.subject);
    }

    // Only the ancestors that these rules cover can matter, and naming each one takes time.
    const covered =
      ancestors.length === 0
        ? ancestors
        : ancestors.filter((each) => rules.some((rule) => coversObject(rule, each)));
    const rows = rules.map(rowOf);
    this.roles.g.names = principal.groups;
    this.roles.g2.names = this.bundles.expand(action).namedBy;
    const [allowed, row] = this.ruleEnforcer.enforceOn(
      requestOf(question, action, also, covered),
      rows,
      this.roles,
    );
    const rule = rules[rows.indexOf(row)];
    return allowed || rule?.effect === 'deny' ? rule : undefined;
  }

  /** A permission on the object that is held by a container for which the principal stands. */
  private inheritedGrant(
    principal: Principal,
    evaluator: Evaluator,
    action: string,
  ): Sourced<Permission> | undefined {
    const { org, type, id } = evaluator.question;
    if (id === undefined || !principal.isMember) return undefined;
    if (!this.bundles.expand(action).namedBy.has(INHERITED)) return undefined;
    for (const container of CONTAINER_TYPES) {
      if (principal.indexes.inherited[container].width([org, type, id]) === 0) continue;
      for (const grant of candidateGrants(principal, container, type, id)) {
        const holder = grant.subject.slice(container.length + 1);
        if (this.decide(principal, evaluator.forContainer(container, holder)).allowed) return grant;
      }
    }
    return undefined;
  }
}
