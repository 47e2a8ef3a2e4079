import type { ValidationError } from '../../core/errors';
import type { Decision, Engine, Match } from '../../engine/engine';
import { builtinRules } from '../../policy/builtin';
import type { LocatedRule } from '../../policy/files/read-policy';
import { csvLine } from '../../policy/files/write-csv';
import { placeOf } from '../../policy/lint/warning';
import { ruleKey } from '../../policy/rule';
import { conditionInWords, missingInWords } from '../condition-in-words';
import { Findings } from '../findings';
import { insideInWords } from '../inside-in-words';
import { policyOfFiles } from '../policy-of-files';
import { TestCoverage, type CoverageReport } from './coverage';
import { misspellingsAgainst } from './misspellings';
import type { TestCase } from './read-cases';
import { withGiven, type AddedRules } from './with-given';

/** A rule as a line of CSV, with its `FILE:LINE`, or `built in`. */
interface PlacedRule {
  rule: string;
  path: string;
}

export interface TestResult {
  name: string;
  file: string;
  line: number;
  passed: boolean;
  expect: TestCase['expect'];
  reason: Decision['reason'];
  missing?: Decision['missing'];
  decided_by?: (PlacedRule & Pick<Match, 'via'> & { ancestors: Match['ancestors'] }) | undefined;
  /** Each matching rule that has a condition, with what that came to. */
  conditions?: (PlacedRule & NonNullable<Match['condition']>)[] | undefined;
}

export interface TestRun extends CoverageReport {
  passed: number;
  failed: number;
  results: TestResult[];
  warnings: ValidationError[];
}

/**
 * Runs the cases on the files' rules together with the built-in ones. Throws `Findings` if a case's
 * `given` rules conflict with those.
 */
export async function runCases(
  located: readonly LocatedRule[],
  cases: readonly TestCase[],
): Promise<TestRun> {
  const policy = await policyOfFiles(located);
  const inFiles = new Map(located.map((at) => [ruleKey(at.rule), at]));
  const coverage = new TestCoverage();
  const now = Date.now();

  function resultOf(test: TestCase, engine: Engine, added: AddedRules): TestResult {
    const { name, file, line, question, expect, at = now } = test;
    const { allowed, reason, missing, matches } = engine.lists.explain(question, at);
    for (const match of matches) coverage.note(engine, question, match, at);
    const placed = ({ rule }: Match): PlacedRule => {
      const place = added.get(ruleKey(rule)) ?? inFiles.get(ruleKey(rule));
      return { rule: csvLine(rule), path: place ? placeOf(place) : 'built in' };
    };
    const by = reason === 'no_rule' ? undefined : matches[0];
    const conditions = matches.flatMap((match) =>
      match.condition ? { ...placed(match), ...match.condition } : [],
    );
    return {
      name,
      file,
      line,
      passed: allowed === (expect === 'allow'),
      expect,
      reason,
      missing,
      decided_by: by && { ...placed(by), via: by.via, ancestors: by.ancestors },
      conditions: conditions.length > 0 ? conditions : undefined,
    };
  }

  const results: TestResult[] = [];
  const errors: ValidationError[] = [];
  for (const test of cases) {
    const conflicts = await withGiven(policy, test, (engine, added) =>
      results.push(resultOf(test, engine, added)),
    );
    errors.push(...conflicts);
  }
  if (errors.length > 0) throw new Findings(errors);

  const passed = results.filter((result) => result.passed).length;
  const misspellingsIn = misspellingsAgainst([
    ...(await builtinRules()),
    ...located.map(({ rule }) => rule),
  ]);
  return {
    passed,
    failed: results.length - passed,
    results,
    ...coverage.reportOn(located),
    warnings: cases.flatMap((test) =>
      misspellingsIn(test).map((message) => ({ path: placeOf(test), message })),
    ),
  };
}

function verdictOf({ expect, reason, decided_by: by }: TestResult): string {
  if (!by) return `expected ${expect}, but no rule allows it`;
  const inside = by.ancestors ? `, ${insideInWords(by.ancestors)}` : '';
  return `expected ${expect}, but it is ${reason} by ${by.rule} (${by.path}), through ${by.via.join(' > ')}${inside}`;
}

/** The verdict, then a line for each condition that bore on it. */
export function whyFailed(result: TestResult): string[] {
  const { conditions = [], missing } = result;
  return [
    verdictOf(result),
    ...conditions.map((each) => `${each.rule} (${each.path}): ${conditionInWords(each)}`),
    ...missingInWords(missing),
  ];
}
