import type { Question } from '../../../src/engine/engine';
import type { Attributes } from '../../../src/policy/conditions/attributes';
import { ANY, type Membership, type Permission, type Rule } from '../../../src/policy/rule';
import { nameIn } from '../../../src/policy/subject';
import { Random } from '../random';

export const RULES = 10_000;
export const QUESTIONS = 20_000;
/** How many conditions with texts of their own are added, weighed or loaded. */
export const DISTINCT = 10_000;

/** The limit on a ratio that should be 1. Ratios move by about a tenth between runs. */
export const NO_SLOWER = 1.1;

export const ROLE = 'querier';
/** No generated or built-in rule lets that role act on this type. */
export const TARGET = { type: 'document', action: 'update' } as const;
const DOCUMENTS = 200;

/** A condition, and the attributes with which it holds and does not. */
export interface Case {
  when: string;
  allowed: Attributes;
  refused: Attributes;
}

export const DRAFT: Case = {
  when: "resource.status == 'draft'",
  allowed: { resource: { status: 'draft' } },
  refused: { resource: { status: 'published' } },
};

/** Questions, and whether each must be allowed. */
export interface Asked {
  questions: Question[];
  answers: boolean[];
}

/** The one rule that can answer the questions of `questionsOn`. */
export function ruleOf({ when }: Case): Permission {
  const subject = `role:${ROLE}`;
  return { kind: 'permission', subject, org: ANY, ...TARGET, id: ANY, effect: 'allow', when };
}

/** Every asker holds the role, so each answer turns on the condition. About half are allowed. */
export function questionsOn(rules: readonly Rule[], { allowed, refused }: Case): Asked {
  const random = new Random(4);
  const holders = rules.filter(
    (rule): rule is Membership => rule.kind === 'membership' && rule.group === `role:${ROLE}`,
  );
  const answers = Array.from({ length: QUESTIONS }, () => random.below(2) === 0);
  const questions = answers.map((isAllowed) => {
    const { subject, org } = random.pick(holders);
    const id = `${org}-document-${random.below(DOCUMENTS)}`;
    const attributes = isAllowed ? allowed : refused;
    return { user: nameIn(subject, 'user'), org, ...TARGET, id, attributes };
  });
  // As a request's would be, its names and attributes are its own.
  return { questions: JSON.parse(JSON.stringify(questions)) as Question[], answers };
}

/** Allows with a text each, on objects of their own. Another `series` gives texts that no cache holds. */
export function distinctRules(series: string): Permission[] {
  return Array.from({ length: DISTINCT }, (_, index) => ({
    kind: 'permission',
    subject: `user:user-${index % 100}`,
    org: 'acme',
    ...TARGET,
    id: `document-${index}`,
    effect: 'allow',
    when: `resource.status == '${series}-${index}'`,
  }));
}

export function withoutCondition(rule: Permission): Permission {
  const plain = { ...rule };
  delete plain.when;
  return plain;
}

/** Throws unless a contender gave the expected answer to each question. */
export function requireAnswers(name: string, given: readonly boolean[], expected: Asked): void {
  const disputed = expected.questions.find((_, index) => given[index] !== expected.answers[index]);
  if (disputed) throw new Error(`${name} answers otherwise on ${JSON.stringify(disputed)}`);
}
