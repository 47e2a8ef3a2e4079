import type { ValidationError } from '../../core/errors';
import { createPolicy } from '../../engine/create-policy';
import type { Decision, Match, Question } from '../../engine/engine';
import { builtinRules } from '../../policy/builtin';
import type { LocatedRule } from '../../policy/files/read-policy';
import { csvLine } from '../../policy/files/write-csv';
import { Links } from '../../policy/lint/links';
import { placeOf } from '../../policy/lint/warning';
import { isLive, parentRule, ruleKey, SOURCE, type Rule } from '../../policy/rule';
import { STANDING } from '../../policy/subject';
import { insideInWords } from '../inside-in-words';
import { misspellingsAgainst } from './misspellings';
import type { TestCase } from './read-cases';

interface DecidingRule {
  rule: string;
  path: string;
  via: readonly string[];
  ancestors: Match['ancestors'];
}

export interface TestResult {
  name: string;
  file: string;
  line: number;
  passed: boolean;
  expect: TestCase['expect'];
  reason: Decision['reason'];
  /** The rule that decided, with its `FILE:LINE`, or `built in`. */
  decided_by?: DecidingRule | undefined;
}

export interface TestRun {
  passed: number;
  failed: number;
  results: TestResult[];
  /** The files' rules that took part in no test's decision. */
  unexercised: { rule: string; path: string }[];
  warnings: ValidationError[];
}

/** The keys of a matching permission, and of the memberships and parent rules that led to it. */
function keysBehind(
  { rule, via, ancestors = [] }: Match,
  { org, type, id = '' }: Question,
): string[] {
  const links = via
    .slice(1)
    .map((group, at): Rule => ({ kind: 'membership', subject: via[at] ?? '', group, org }));
  const parents = ancestors.map((parent, at) =>
    parentRule(org, ancestors[at - 1] ?? { type, id }, parent),
  );
  return [rule, ...links, ...parents].map(ruleKey);
}

/** Runs the cases on the files' rules together with the built-in ones. */
export async function runCases(
  located: readonly LocatedRule[],
  cases: readonly TestCase[],
): Promise<TestRun> {
  const all = [
    ...(await builtinRules()),
    ...located.map(({ rule }) => ({ ...rule, source: SOURCE.api })),
  ];
  const policy = await createPolicy();
  policy.load(all);
  const { engine } = policy;
  const links = new Links(all);
  const places = new Map(located.map((at) => [ruleKey(at.rule), placeOf(at)]));
  const exercised = new Set<string>();
  const now = Date.now();

  function noteExercised({ question, at = now }: TestCase, match: Match): void {
    const { org, action } = question;
    for (const key of keysBehind(match, question)) exercised.add(key);
    if (match.via.includes(STANDING.members)) {
      for (const rule of engine.rules.find({ kind: 'membership', org, subject: match.via[0] })) {
        if (isLive(rule, at)) exercised.add(ruleKey(rule));
      }
    }
    const asked = new Set(links.within(action));
    const bundles = new Set([...links.within(match.rule.action), ...asked]);
    for (const rule of engine.rules.find({ kind: 'bundle' })) {
      const leadsToAsked =
        bundles.has(rule.name) && links.within(rule.includes).some((name) => asked.has(name));
      if (leadsToAsked) exercised.add(ruleKey(rule));
    }
  }

  const results = cases.map((testCase): TestResult => {
    const { name, file, line, question, expect, at = now } = testCase;
    const { allowed, reason, matches } = engine.lists.explain(question, at);
    for (const match of matches) noteExercised(testCase, match);
    const deciding = reason === 'no_rule' ? undefined : matches[0];
    const decided_by = deciding && {
      rule: csvLine(deciding.rule),
      path: places.get(ruleKey(deciding.rule)) ?? 'built in',
      via: deciding.via,
      ancestors: deciding.ancestors,
    };
    return {
      name,
      file,
      line,
      passed: allowed === (expect === 'allow'),
      expect,
      reason,
      decided_by,
    };
  });

  const passed = results.filter((result) => result.passed).length;
  const unexercised = located.filter(({ rule }) => !exercised.has(ruleKey(rule)));
  const misspellingsIn = misspellingsAgainst(all);
  return {
    passed,
    failed: results.length - passed,
    results,
    unexercised: unexercised.map((at) => ({ rule: csvLine(at.rule), path: placeOf(at) })),
    warnings: cases.flatMap((test) =>
      misspellingsIn(test.question).map((message) => ({ path: placeOf(test), message })),
    ),
  };
}

export function whyFailed({ expect, reason, decided_by: by }: TestResult): string {
  if (!by) return `expected ${expect}, but no rule allows it`;
  const inside = by.ancestors ? `, ${insideInWords(by.ancestors)}` : '';
  return `expected ${expect}, but it is ${reason} by ${by.rule} (${by.path}), through ${by.via.join(' > ')}${inside}`;
}
