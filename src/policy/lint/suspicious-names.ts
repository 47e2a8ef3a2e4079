import { folded, quoted } from '../../core/text';
import type { LocatedRule } from '../files/read-policy';
import { segmentError } from '../names';
import { ANY, parentIn, SEPARATOR, type Rule } from '../rule';
import { prefixOf } from '../subject';
import { groupsTestedBy } from './group-names';
import { placeOf, type LintInput, type Warning } from './warning';

/** Each name in a rule, with the kind of thing that it names. */
export function namesIn(rule: Rule): [kind: string, name: string][] {
  if (rule.kind === 'bundle')
    return [
      ['action', rule.name],
      ['action', rule.includes],
    ];
  if (rule.kind === 'parent') {
    const ends = [rule, parentIn(rule)].flatMap(({ type, id }): [string, string][] => [
      ['type', type],
      [['id', rule.org, type].join(SEPARATOR), id],
    ]);
    return [['org', rule.org], ...ends];
  }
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
    ...groupsTestedBy(rule).map((group): [string, string] => ['subject', group]),
  ];
}

/** Warns of a name such as `report-*`: `*` is a wildcard only as the whole value. */
export function* patterns({ located }: LintInput): Generator<Warning> {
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

/** Warns of an org or subject named `.` or `..`, which cannot appear in a URL's path. */
export function* dotNames({ located }: LintInput): Generator<Warning> {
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

/** A key that is equal for names that differ only in case or Unicode form. */
export function looseForm(name: string): string {
  return folded(name.normalize('NFKC'));
}

/** Warns of two spellings of one name. Names are compared exactly, so they would not match. */
export function* similarNames({ located, all }: LintInput): Generator<Warning> {
  const places = new Map(located.map((at) => [at.rule, at]));
  const first = new Map<string, { name: string; at: LocatedRule | undefined }>();
  const seen = new Set<string>();
  for (const rule of all) {
    const at = places.get(rule);
    for (const [kind, name] of namesIn(rule)) {
      const exactKey = kind + SEPARATOR + name;
      if (seen.has(exactKey)) continue;
      seen.add(exactKey);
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
