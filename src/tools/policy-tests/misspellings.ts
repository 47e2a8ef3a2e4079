import { subjectOf } from '../../engine/decision';
import type { Question } from '../../engine/engine';
import { shown } from '../../policy/files/parsed-file';
import { looseForm, namesIn } from '../../policy/lint/doubtful-names';
import { ANY, SEPARATOR, type Rule } from '../../policy/rule';

/** Finds a test's names that the rules spell otherwise. Such a test is denied whatever they say. */
export function misspellingsAgainst(rules: readonly Rule[]): (question: Question) => string[] {
  const exact = new Set<string>();
  const spellings = new Map<string, string>();
  for (const [kind, name] of rules.flatMap(namesIn)) {
    if (exact.size === exact.add(kind + SEPARATOR + name).size) continue;
    spellings.set(kind + SEPARATOR + looseForm(name), name);
  }
  return ({ user, org, type, id = ANY, action }) =>
    namesIn({
      kind: 'permission',
      subject: subjectOf(user),
      org,
      type,
      id,
      action,
      effect: 'allow',
    }).flatMap(([kind, name]) => {
      const other = spellings.get(kind + SEPARATOR + looseForm(name));
      if (other === undefined || exact.has(kind + SEPARATOR + name)) return [];
      return `${shown(name)} differs only in case or Unicode form from ${shown(other)} in the rules`;
    });
}
