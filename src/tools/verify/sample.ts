import { randomInt } from 'node:crypto';
import type { Question } from '../../engine/engine';
import type { Rule } from '../../policy/rule';
import type { Questions } from './questions';

/** In random order, so that each run on a large store covers other rules. */
function* shuffled<T>(items: readonly T[]): Generator<T> {
  const rest = [...items];
  for (let last = rest.pop(); last !== undefined; last = rest.pop()) {
    const index = randomInt(rest.length + 1);
    yield rest[index] ?? last;
    if (index < rest.length) rest[index] = last;
  }
}

function* questionsOn(questions: Questions, rules: readonly Rule[]): Generator<Question> {
  for (const rule of shuffled(rules)) {
    for (const aimed of questions.aimedAt(rule)) yield* [aimed, ...questions.nearMisses(aimed)];
  }
}

/**
 * Yields distinct questions: first those aimed at each suspect rule, then the suspects' near misses, then
 * both kinds for all the rules.
 */
export function* sample(
  questions: Questions,
  suspects: readonly Rule[],
  rules: readonly Rule[],
): Generator<Question> {
  const aimed = suspects.flatMap((rule) => questions.aimedAt(rule));
  const asked = new Set<string>();
  for (const part of [aimed, questionsOn(questions, suspects), questionsOn(questions, rules)]) {
    for (const question of part) {
      const key = JSON.stringify(question);
      if (asked.has(key)) continue;
      asked.add(key);
      yield question;
    }
  }
}
