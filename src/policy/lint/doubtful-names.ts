import { folded, quoted } from '../../core/text';
import type { LocatedRule } from '../files/read-policy';
import { segmentError } from '../names';
import { ANY, SEPARATOR, type Rule } from '../rule';
import { prefixOf } from '../subject';
import { placeOf, type Linted, type Warning } from './warning';

/** Each name in a rule, with the kind of thing that it names. */
export function namesIn(rule: Rule): [kind: string, name: string][] {
  if (rule.kind === 'bundle')
    return [
      ['action', rule.name],
      ['action', rule.includes],
    ];
  const { org, subject } = rule;
  if (rule.kind === 'membership')
    return [
      ['org', org],
      ['subject', subject],
      ['subject', rule.group],
    ];
  const { type, id, action } = rule;
  return [
    ['org', org],
    ['subject', subject],
    ['type', type],
    [['id', org, type].join(SEPARATOR), id],
    ['action', action],
  ];
}

export function* patterns({ located }: Linted): Generator<Warning> {
  for (const at of located) {
    for (const [, name] of namesIn(at.rule)) {
      if (name === ANY || !name.includes(ANY)) continue;
      yield {
        at,
        code: 'pattern',
        message: `the * in ${quoted(name)} is an ordinary character, not a pattern`,
      };
    }
  }
}

export function* dotNames({ located }: Linted): Generator<Warning> {
  for (const at of located) {
    for (const [kind, name] of namesIn(at.rule)) {
      const bare = kind === 'subject' ? name.slice(prefixOf(name).length + 1) : name;
      const error = (kind === 'org' || kind === 'subject') && segmentError(bare);
      if (error)
        yield {
          at,
          code: 'dot_name',
          message: `a server will refuse ${quoted(name)}: a new name ${error}`,
        };
    }
  }
}

/** The same for two names that differ only in case or Unicode form. */
export function looseForm(name: string): string {
  return folded(name.normalize('NFKC'));
}

/** Names are compared exactly, so two spellings of one name are two things. */
export function* similarNames({ located, all }: Linted): Generator<Warning> {
  const places = new Map(located.map((at) => [at.rule, at]));
  const first = new Map<string, { name: string; at: LocatedRule | undefined }>();
  const seen = new Set<string>();
  for (const rule of all) {
    const at = places.get(rule);
    for (const [kind, name] of namesIn(rule)) {
      if (seen.size === seen.add(kind + SEPARATOR + name).size) continue;
      const key = kind + SEPARATOR + looseForm(name);
      const other = first.get(key);
      if (!other) first.set(key, { name, at });
      if (!other || !at) continue;
      const where = other.at ? `at ${placeOf(other.at)}` : 'in the built-in rules';
      const message = `${quoted(name)} differs only in case or Unicode form from ${quoted(other.name)} ${where}`;
      yield { at, code: 'similar_names', message };
    }
  }
}
