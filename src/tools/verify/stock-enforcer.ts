import { newEnforcer, newModelFromString, type Enforcer } from 'casbin';
import { READ, requestOf } from '../../engine/decision';
import type { Question } from '../../engine/engine';
import { isContainerType } from '../../policy/containers';
import { isLive, requiredMembership, ruleKey, SEPARATOR, type Sourced } from '../../policy/rule';
import { prefixOf, STANDING, userSubject } from '../../policy/subject';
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

/**
 * An unmodified Casbin enforcer, with its own role managers, over every live row. Standings and
 * bundles are also derived from its rules, so that the comparison does not depend on our engine.
 */
export class StockEnforcer {
  private giveUpAt = Infinity;

  private constructor(private readonly enforcer: Enforcer) {}

  /** Casbin has no expiry, so rows that no longer count at the time `at` are left out. */
  static async of(snapshot: StoreSnapshot, modelText: string, at: number): Promise<StockEnforcer> {
    const expired = new Set(lapsedAmong(snapshot.rows, at).map(ruleKey));
    const model = newModelFromString(modelText);
    for (const line of snapshot.stockLines) {
      if (expired.has(line.join(SEPARATOR))) continue;
      // `addPolicy` would search all the rules for each one.
      const [type = '', ...values] = line;
      model.model.get(type.charAt(0))?.get(type)?.policy.push(values);
    }
    const enforcer = await newEnforcer(model);
    await enforcer.buildRoleLinks();
    return new StockEnforcer(enforcer);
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
    return this.enforcer.enforceSync(...requestOf(question, action, also));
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
