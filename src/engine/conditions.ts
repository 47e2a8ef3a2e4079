import { getOrInsert } from '../core/collections';
import { LIMITS } from '../core/limits';
import type { Facts } from '../policy/conditions/bindings';
import { conditionOf, type ConditionOutcome } from '../policy/conditions/condition';
import type { Permission } from '../policy/rule';
import { roleSubject, teamSubject } from '../policy/subject';
import { READ } from './decision';
import type { Assumption, Decision, Given, Question } from './engine';
import { StepBudget } from './step-budget';

// How conditions bear on one decision. Casbin is given only the rules that count.

/** No conditional allow counts, and every conditional deny does. */
export const WORST_CASE: Assumption = ({ effect }) => effect === 'deny';
export const BEST_CASE: Assumption = ({ effect }) => effect === 'allow';

/** Whether a rule counts, given what its condition came to. An error never leads to an allow. */
export function countsAfter(
  { effect }: Pick<Permission, 'effect'>,
  { result }: ConditionOutcome,
): boolean {
  return result === 'error' ? effect === 'deny' : result;
}

export const NO_GROUPS: readonly string[] = [];

/** The subjects of the teams and roles that a question gives. */
export function givenGroups({ teams, roles }: Given): readonly string[] {
  if (!teams?.length && !roles?.length) return NO_GROUPS;
  return [...(teams ?? []).map(teamSubject), ...(roles ?? []).map(roleSubject)];
}

/** The user of a question, at the moment of the check. */
export interface Asker {
  readonly at: number;
  /** The value of `user.groups`. */
  teamsAndRoles(): readonly string[];
}

export function factsOf(
  { user, type, id, attributes, lostAttributes }: Omit<Question, 'action'>,
  asker: Asker,
): Facts {
  return {
    user,
    type,
    id,
    attributes,
    lostAttributes,
    at: asker.at,
    groups: () => asker.teamsAndRoles(),
  };
}

/** Evaluates conditions for one question, each at most once, and remembers what they lacked. */
export class Evaluator {
  private outcomes: Map<string, ConditionOutcome> | undefined;
  private budget: StepBudget | undefined;
  private missing: Set<string> | undefined;

  constructor(
    readonly question: Question,
    private readonly asker: Asker,
    /** For a question about a container: the evaluator of the item in it. */
    private readonly item?: Evaluator,
  ) {}

  /** Whether a rule that otherwise matches the question counts. */
  counts(rule: Permission): boolean {
    const outcome = this.outcomeOf(rule);
    if (outcome?.result === 'error') this.noteMissing(outcome.missing);
    return !outcome || countsAfter(rule, outcome);
  }

  /** Undefined for a rule without a condition. */
  outcomeOf(rule: Permission): ConditionOutcome | undefined {
    const { when } = rule;
    if (when === undefined) return undefined;
    const assumed = this.question.assume?.(rule, this.question);
    if (assumed !== undefined) return { result: assumed };
    return getOrInsert((this.outcomes ??= new Map<string, ConditionOutcome>()), when, () =>
      conditionOf(when).evaluate(factsOf(this.question, this.asker), this.sharedBudget().spend),
    );
  }

  /** For whether the user may read a container. The item's attributes are not the container's. */
  forContainer(type: string, id: string): Evaluator {
    const { user, org, teams, roles, assume, attributes, lostAttributes } = this.question;
    const given = {
      teams,
      roles,
      attributes: { ...attributes, resource: undefined },
      lostAttributes,
    };
    const question = {
      user,
      org,
      action: READ,
      type,
      id,
      ignorePublicGrants: true,
      assume,
      ...given,
    };
    return new Evaluator(question, this.asker, this);
  }

  /** Adds to a refusal the attributes that were missed. */
  withMissing(decision: Decision): Decision {
    if (decision.allowed || !this.missing?.size) return decision;
    return { ...decision, missing: [...this.missing].sort() };
  }

  private noteMissing(names: readonly string[]): void {
    // No caller can give a container's attributes, so it would not help to name them.
    if (this.item) this.item.noteMissing(names.filter((name) => !name.startsWith('resource.')));
    else for (const name of names) (this.missing ??= new Set()).add(name);
  }

  private sharedBudget(): StepBudget {
    return (this.budget ??=
      this.item?.sharedBudget() ?? this.question.budget ?? new StepBudget(LIMITS.stepsPerDecision));
  }
}
