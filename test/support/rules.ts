import { ruleFromValues } from '../../src/policy/from-values';
import type { Rule } from '../../src/policy/rule';

/** A rule from its Casbin line, such as `g, user:ana, role:viewer, acme`. */
export function rule(line: string): Rule {
  const values = line.split(', ');
  const expiry = /^\d{4}-.*Z$/.test(values.at(-1)!) ? values.pop() : undefined;
  // A condition is the rest of the line, commas and all.
  if (values[7]?.startsWith('when ')) values.push(values.splice(7).join(', '));
  const read = ruleFromValues(values, expiry);
  if ('message' in read) throw new Error(`${line}: ${read.path} ${read.message}`);
  return read;
}

export const rules = (...lines: string[]) => lines.map(rule);
