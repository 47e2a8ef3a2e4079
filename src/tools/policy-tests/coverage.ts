import { getOrInsert } from '../../core/collections';
import { givenGroups } from '../../engine/conditions';
import type { Engine, Match, Question } from '../../engine/engine';
import type { LocatedRule } from '../../policy/files/read-policy';
import { csvLine } from '../../policy/files/write-csv';
import { Links } from '../../policy/lint/links';
import { placeOf } from '../../policy/lint/warning';
import { isLive, parentRule, ruleKey, whenOf, type Rule } from '../../policy/rule';
import { STANDING } from '../../policy/subject';

export interface CoverageReport {
  /** The files' rules that took part in no test's decision. */
  unexercised: { rule: string; path: string }[];
  /** The files' conditions that were not seen both true and false. An error is neither. */
  untested_conditions: { when: string; path: string; never: boolean[] }[];
}

/** The memberships and parent rules that led to a matching permission. */
function linksBehind({ via, ancestors = [] }: Match, question: Question): Rule[] {
  const { org, type, id = '' } = question;
  const given = givenGroups(question);
  const memberships = via
    .slice(1)
    .flatMap((group, at): Rule[] =>
      given.includes(group) ? [] : [{ kind: 'membership', subject: via[at] ?? '', group, org }],
    );
  const parents = ancestors.map((parent, at) =>
    parentRule(org, ancestors[at - 1] ?? { type, id }, parent),
  );
  return [...memberships, ...parents];
}

/** If the permission is for `members`, the memberships that make the user one. */
function membershipsBehind(engine: Engine, { via }: Match, org: string, at: number): Rule[] {
  if (!via.includes(STANDING.members)) return [];
  const held = engine.rules.find({ kind: 'membership', org, subject: via[0] });
  return [...held].filter((rule) => isLive(rule, at));
}

/** The bundle rules that lead from a permission's action to the one that was asked about. */
function bundlesBehind(engine: Engine, { rule }: Match, action: string): Rule[] {
  const all = [...engine.rules.find({ kind: 'bundle' })];
  const links = new Links(all);
  const asked = new Set(links.within(action));
  const names = new Set([...links.within(rule.action), ...asked]);
  return all.filter(
    ({ name, includes }) =>
      names.has(name) && links.within(includes).some((each) => asked.has(each)),
  );
}

/** Records which rules the tests exercise, and what each rule's condition comes to. */
export class TestCoverage {
  private readonly exercised = new Set<string>();
  private readonly results = new Map<string, Set<boolean | 'error'>>();

  note(engine: Engine, question: Question, match: Match, at: number): void {
    const { rule, condition } = match;
    if (condition) getOrInsert(this.results, ruleKey(rule), () => new Set()).add(condition.result);
    if (condition?.counts === false) return;
    const used = [
      rule,
      ...linksBehind(match, question),
      ...membershipsBehind(engine, match, question.org, at),
      ...bundlesBehind(engine, match, question.action),
    ];
    for (const each of used) this.exercised.add(ruleKey(each));
  }

  reportOn(located: readonly LocatedRule[]): CoverageReport {
    return {
      unexercised: located
        .filter(({ rule }) => !this.exercised.has(ruleKey(rule)))
        .map((at) => ({ rule: csvLine(at.rule), path: placeOf(at) })),
      untested_conditions: located.flatMap((at) => {
        const when = whenOf(at.rule);
        if (when === undefined) return [];
        const seen = this.results.get(ruleKey(at.rule));
        const never = [true, false].filter((result) => !seen?.has(result));
        return never.length > 0 ? { when, path: placeOf(at), never } : [];
      }),
    };
  }
}
