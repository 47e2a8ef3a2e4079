import { subjectOf } from '../../engine/decision';
import type { Question } from '../../engine/engine';
import { shown } from '../../policy/files/parsed-file';
import { looseForm, namesIn } from '../../policy/lint/suspicious-names';
import { ANY, parentRule, SEPARATOR, type Rule } from '../../policy/rule';

function namesAsked({ user, org, type, id = ANY, action, parent }: Question) {
  const subject = subjectOf(user);
  const asRules: Rule[] = [{ kind: 'permission', subject, org, type, id, action, effect: 'allow' }];
  if (parent) asRules.push(parentRule(org, { type, id }, parent));
  return asRules.flatMap(namesIn);
}

/**
 * Finds names in a test that the rules spell differently. Such a name matches no rule, so a test
 * that expects a deny could pass for the wrong reason.
 */
export function misspellingsAgainst(rules: readonly Rule[]): (question: Question) => string[] {
  const exact = new Set<string>();
  const spellings = new Map<string, string>();
  for (const [kind, name] of rules.flatMap(namesIn)) {
    const key = kind + SEPARATOR + name;
    if (exact.has(key)) continue;
    exact.add(key);
    spellings.set(kind + SEPARATOR + looseForm(name), name);
  }
  return (question) => {
    const messages = namesAsked(question).flatMap(([kind, name]) => {
      const other = spellings.get(kind + SEPARATOR + looseForm(name));
      if (other === undefined || exact.has(kind + SEPARATOR + name)) return [];
      return `${shown(name)} differs only in case or Unicode form from ${shown(other)} in the rules`;
    });
    return [...new Set(messages)];
  };
}
