import { newEnforcer, newModelFromString, type Enforcer } from 'casbin';
import { getOrInsert } from '../../core/collections';
import { READ, requestOf } from '../../engine/decision';
import type { Question } from '../../engine/engine';
import { isContainerType } from '../../policy/containers';
import { isLive, requiredMembership, SEPARATOR, type Sourced } from '../../policy/rule';
import { prefixOf, STANDING, userSubject } from '../../policy/subject';
import { stockKey } from '../../store/rule-row';
import type { StoreSnapshot } from '../../store/stock/store-snapshot';

class OutOfTime extends Error {}

/** The rules that have expired, and the shares whose holders are no longer members. */
function lapsedAmong(rules: readonly Sourced[], at: number): Sourced[] {
  const members = new Set(
    rules.flatMap((rule) =>
      rule.kind === 'membership' && isLive(rule, at) ? rule.org + SEPARATOR + rule.subject : [],
    ),
  );
  return rules.filter((rule) => {
    const needed = requiredMembership(rule);
    const hasLeft = needed && !members.has(needed.org + SEPARATOR + userSubject(needed.user));
    return hasLeft || !isLive(rule, at);
  });
}

/** The keys of the lines that no longer count. A line that several rules share lasts as long as any. */
function lapsedLines(rules: readonly Sourced[], at: number): Set<string> {
  const lapsed = new Set(lapsedAmong(rules, at));
  const keys = new Set([...lapsed].map(stockKey));
  if (keys.size > 0) for (const rule of rules) if (!lapsed.has(rule)) keys.delete(stockKey(rule));
  return keys;
}

/** The parents that `g3` lines give, as "type<tab>id", by the org, type and id of the child. */
function parentsIn(lines: readonly string[][]): Map<string, string[]> {
  const parents = new Map<string, string[]>();
  for (const [policyType, type, id, parentType, parentId, org] of lines) {
    if (policyType !== 'g3') continue;
    getOrInsert(parents, `${org}\t${type}\t${id}`, () => []).push(`${parentType}\t${parentId}`);
  }
  return parents;
}

/**
 * An unmodified Casbin enforcer, with its own role managers, over every live row. Standings,
 * bundles and `within` are also derived from the rows, so that the comparison does not depend on our engine.
 */
export class StockEnforcer {
  private giveUpAt = Infinity;

  private constructor(
    private readonly enforcer: Enforcer,
    private readonly parents: Map<string, string[]>,
  ) {}

  /** Casbin has no expiry, so rows that no longer count at the time `at` are left out. */
  static async of(snapshot: StoreSnapshot, modelText: string, at: number): Promise<StockEnforcer> {
    const expired = lapsedLines(snapshot.rows, at);
    const model = newModelFromString(modelText);
    for (const line of snapshot.stockLines) {
      if (expired.has(line.join(SEPARATOR))) continue;
      // `addPolicy` would search all the rules for each one.
      const [type = '', ...values] = line;
      model.model.get(type.charAt(0))?.get(type)?.policy.push(values);
    }
    const enforcer = await newEnforcer(model);
    await enforcer.buildRoleLinks();
    return new StockEnforcer(enforcer, parentsIn(snapshot.stockLines));
  }

  /** Returns `undefined` once `performance.now()` passes `giveUpAt`. */
  allows(question: Question, giveUpAt = Infinity): boolean | undefined {
    this.giveUpAt = giveUpAt;
    try {
      const also = [STANDING.anyone, ...this.privateStandings(question)];
      if (question.link) also.push(STANDING.link);
      const actions = this.actionsOf(question.action);
      return actions.length > 0 && actions.every((action) => this.enforce(question, action, also));
    } catch (error) {
      if (error instanceof OutOfTime) return undefined;
      throw error;
    }
  }

  private enforce(question: Question, action: string, also: readonly string[]): boolean {
    if (performance.now() > this.giveUpAt) throw new OutOfTime();
    const request = requestOf(question, action, also, []).with(-1, this.within(question));
    // A model of one's own may have no `within`.
    const fields = this.enforcer.getModel().model.get('r')?.get('r')?.tokens.length;
    return this.enforcer.enforceSync(...request.slice(0, fields));
  }

  /** Ends even on a cycle, which rows that were edited by hand can hold. */
  private within({ org, type, id = '' }: Question): string[] {
    const parentsOf = (object: string) => this.parents.get(`${org}\t${object}`) ?? [];
    const ancestors = new Set(parentsOf(`${type}\t${id}`));
    for (const ancestor of ancestors) parentsOf(ancestor).forEach((each) => ancestors.add(each));
    return [...ancestors].flatMap((ancestor) => {
      const [ancestorType, ancestorId] = ancestor.split('\t');
      return [ancestor, `${ancestorType}\t*`, `*\t${ancestorId}`];
    });
  }

  private rules(type: 'p' | 'g' | 'g2'): string[][] {
    return this.enforcer.getModel().model.get(type.charAt(0))?.get(type)?.policy ?? [];
  }

  private actionsOf(action: string): string[] {
    const bundles = this.rules('g2');
    const reached = new Set([action]);
    for (const name of reached) {
      for (const [bundle, included = ''] of bundles) if (bundle === name) reached.add(included);
    }
    return [...reached].filter((name) => !bundles.some(([bundle]) => bundle === name));
  }

  private privateStandings({ user, org, type, id }: Question): string[] {
    if (user === undefined) return [];
    const member = userSubject(user);
    if (!this.rules('g').some((rule) => rule[0] === member && rule[2] === org)) return [];
    const containers = this.rules('p')
      .filter((rule) => rule[3] === id && rule[2] === type && rule[1] === org)
      .map(([subject = '']) => subject)
      .filter((subject) => isContainerType(prefixOf(subject)) && this.opens(user, org, subject));
    return [STANDING.members, ...containers];
  }

  /**
   * Whether the user inherits from a container. An allow for `anyone` is not enough, but a deny for
   * `anyone` still applies.
   */
  private opens(user: string, org: string, subject: string): boolean {
    const type = prefixOf(subject);
    const container = { user, org, type, id: subject.slice(type.length + 1), action: READ };
    const also = this.privateStandings(container);
    return [also, [STANDING.anyone, ...also]].every((each) => this.enforce(container, READ, each));
  }
}
