import { givenGroups } from '../../engine/conditions';
import { subjectOf } from '../../engine/decision';
import type { Question } from '../../engine/engine';
import { shown } from '../../policy/files/parsed-file';
import { looseForm, namesIn } from '../../policy/lint/suspicious-names';
import { ANY, parentRule, SEPARATOR, type Rule } from '../../policy/rule';
import type { TestCase } from './read-cases';

/** Rules that hold the same names as a question. */
function asRules(question: Question): Rule[] {
  const { user, org, type, id = ANY, action, parent } = question;
  const subject = subjectOf(user);
  return [
    { kind: 'permission', subject, org, type, id, action, effect: 'allow' },
    ...givenGroups(question).map((group): Rule => ({ kind: 'membership', subject, group, org })),
    ...(parent ? [parentRule(org, { type, id }, parent)] : []),
  ];
}

/** The names in some rules, as they are spelt there. */
class Spellings {
  private readonly exact = new Set<string>();
  private readonly byLooseForm = new Map<string, string>();

  constructor(rules: readonly Rule[]) {
    for (const [kind, name] of rules.flatMap(namesIn)) {
      if (this.has(kind, name)) continue;
      this.exact.add(kind + SEPARATOR + name);
      this.byLooseForm.set(kind + SEPARATOR + looseForm(name), name);
    }
  }

  has(kind: string, name: string): boolean {
    return this.exact.has(kind + SEPARATOR + name);
  }

  /** How the rules spell a name, if only otherwise. */
  otherThan(kind: string, name: string): string | undefined {
    if (this.has(kind, name)) return undefined;
    return this.byLooseForm.get(kind + SEPARATOR + looseForm(name));
  }
}

/**
 * Finds names in a test that the rules, or its own `given` ones, spell differently. Such a name
 * matches no rule, so a test that expects a deny could pass for the wrong reason.
 */
export function misspellingsAgainst(rules: readonly Rule[]): (test: TestCase) => string[] {
  const inPolicy = new Spellings(rules);
  return (test) => {
    const given = test.given.map(({ rule }) => rule);
    const inGiven = new Spellings(given);
    const names = [...asRules(test.question), ...given].flatMap(namesIn);
    const messages = names.flatMap(([kind, name]) => {
      const other = inPolicy.otherThan(kind, name) ?? inGiven.otherThan(kind, name);
      if (other === undefined) return [];
      return `${shown(name)} differs only in case or Unicode form from ${shown(other)} in the rules`;
    });
    return [...new Set(messages)];
  };
}
