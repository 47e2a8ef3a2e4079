import { LRUCache } from 'lru-cache';
import { getOrInsert } from '../../core/collections';
import { type Facts, isAbsent } from './bindings';
import { type GroupTest, groupTestsOf } from './group-tests';
import { ConditionError, parseCondition } from './parse-condition';
import { Program } from './program';
import type { Expr, Parsed, Read } from './syntax';

/** What a condition came to. */
export type ConditionOutcome =
  | { result: boolean }
  | {
      result: 'error';
      /** It may quote an attribute's value, so it must never be logged. */
      error: string;
      /** The attributes that it reads and that are absent, such as `resource.status`. */
      missing: string[];
    };

/** A valid CEL condition. */
export class Condition {
  readonly parsed: Parsed;
  readonly reads: readonly Read[];
  readonly groupTests: readonly GroupTest[];
  private readonly whole: Program;
  private readonly parts = new Map<Expr, Program>();

  constructor(readonly text: string) {
    this.parsed = parseCondition(text);
    this.whole = new Program(this.parsed.expr);
    this.reads = this.whole.reads;
    this.groupTests = groupTestsOf(this.parsed.expr);
  }

  /** Whether it reads a variable at all or, given a field, may read that field. */
  mayRead(variable: string, field?: string): boolean {
    return this.reads.some(
      ({ path }) => path[0] === variable && (path[1] ?? field) === (field ?? path[1]),
    );
  }

  /** `spend` is told how many steps it took. */
  evaluate(facts: Facts, spend?: (steps: number) => void): ConditionOutcome {
    const found = this.whole.run(facts);
    spend?.(found.steps);
    if ('value' in found && typeof found.value === 'boolean') return { result: found.value };
    const error = 'error' in found ? found.error : 'its value is not true or false';
    return { result: 'error', error, missing: this.missingIn(facts) };
  }

  /** A part of this condition, to be run by itself. */
  programOf(part: Expr): Program {
    return getOrInsert(this.parts, part, () => new Program(part));
  }

  /** An attribute that `has` asks about is optional, so it is named only if no other is absent. */
  private missingIn(facts: Facts): string[] {
    const absent = this.reads.filter(({ path }) => isAbsent(facts, path));
    const names = (isTest: boolean): string[] =>
      absent.filter((read) => read.isPresenceTest === isTest).map(({ path }) => path.join('.'));
    const [read, optional] = [names(false), names(true)];
    const needed = read.filter((name) => !optional.includes(name));
    return [...new Set(needed.length > 0 ? needed : read)];
  }
}

/** Bounded by the length of the texts, which a condition's memory follows. */
const compiled = new LRUCache<string, Condition>({
  max: 20_000,
  maxSize: 1_000_000,
  sizeCalculation: ({ text }) => text.length,
});

/** Compiles each text once. Throws a `ConditionError` if it is not valid. */
export function conditionOf(text: string): Condition {
  let condition = compiled.get(text);
  if (!condition) compiled.set(text, (condition = new Condition(text)));
  return condition;
}

/** What is wrong with a condition's text, if anything. */
export function conditionError(text: string): ConditionError | undefined {
  try {
    conditionOf(text);
    return undefined;
  } catch (error) {
    if (error instanceof ConditionError) return error;
    throw error;
  }
}
