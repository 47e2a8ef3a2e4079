import { isPair, isScalar, stringify, visit, type Document } from 'yaml';
import { isObject } from '../../core/json-object';
import { conditionIn, lossIn } from '../../policy/files/condition-scalar';
import type { ParsedFile } from '../../policy/files/parsed-file';
import { readCsv } from '../../policy/files/read-csv';
import { readList } from '../../policy/files/read-list';
import type { Rule } from '../../policy/rule';

const NOT_A_RULE = 'must be one rule: a map of its fields, or one line of CSV';

function isField(node: unknown, name: string): boolean {
  return isPair(node) && isScalar(node.key) && String(node.key.value).toLowerCase() === name;
}

/**
 * Rewrites each `when` under a `given` as a policy file would read it, and reports those that YAML
 * would alter. This needs the file's text, so it comes before the tests are turned into values.
 */
export function readGivenConditions(
  document: Document,
  text: string,
  refuse: (offset: number | undefined, message: string) => void,
): void {
  visit(document, {
    Pair(_key, pair, above) {
      if (!isField(pair, 'when') || !above.some((node) => isField(node, 'given'))) return;
      if (!isScalar(pair.value)) return;
      const loss = lossIn(pair.value, text);
      if (loss) refuse(pair.value.range?.[0], `given: the condition ${loss.message}`);
      pair.value.value = conditionIn(pair.value);
    },
  });
}

/** A field without a value is null, which the failsafe schema cannot write. */
function asYaml(item: object): string {
  return stringify([item], (_key, value: unknown) => value ?? '', { schema: 'failsafe' });
}

/** The policy files' own readers are used, so that a rule means in a test what it does in a file. */
function parsed(item: unknown): ParsedFile | undefined {
  if (isObject(item)) return readList(asYaml(item), 'yaml');
  const isOneLine = typeof item === 'string' && !item.trim().includes('\n');
  return isOneLine ? readCsv(item) : undefined;
}

/** One item of a test's `given` as a rule, or the messages that say why it is none. */
export function givenRule(item: unknown): Rule | string[] {
  const { rules = [], errors = [] } = parsed(item) ?? {};
  if (errors.length > 0) return errors.map(({ message }) => message);
  return rules[0]?.rule ?? [NOT_A_RULE];
}
