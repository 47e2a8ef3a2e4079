import type { ValidationError } from '../../core/errors';
import { FIELDS, ruleFromValues } from '../from-values';
import type { Rule } from '../rule';
import { prefixOf } from '../subject';
import { subjectError } from '../validate-rule';
import { shown } from './parsed-file';

export type PolicyType = keyof typeof FIELDS;

/** Lower-cases a standing (`Anyone`) or a prefix (`User:`), but not the name after the prefix. */
function withKeywordLowered(subject: string): string {
  const keyword = prefixOf(subject) || subject;
  const lowered = keyword.toLowerCase();
  if (lowered === keyword) return subject;
  const folded = lowered + subject.slice(keyword.length);
  return subjectError(folded) === undefined ? folded : subject;
}

function normalized(field: string, value: string): string {
  if (field === 'subject' || field === 'group') return withKeywordLowered(value);
  if (field === 'effect' && /^(allow|deny)$/i.test(value)) return value.toLowerCase();
  // Otherwise `@OWN` would be an ordinary id, and a deny on it would deny nothing.
  if ((field === 'id' || field === 'parent_id') && /^@own$/i.test(value))
    return value.toLowerCase();
  return value;
}

/** Databases print a space for the `T`, and an offset as `+01` or `+0100`. */
export function asRfc3339(time: string): string {
  return time
    .replace(/^(\d{4}-\d\d-\d\d) /, '$1T')
    .replace(/(:\d\d(?:\.\d+)?) ?([+-]\d\d)$/, '$1$2:00')
    .replace(/(:\d\d(?:\.\d+)?) ?([+-]\d\d)(\d\d)$/, '$1$2:$3');
}

/**
 * Builds a rule from values as a person wrote them, with keywords in any case. An error's `path` is
 * the field, and its message names the field, the value and the cause.
 */
export function writtenRule(
  policyType: PolicyType,
  values: readonly string[],
  expiry: string | undefined,
): Rule | ValidationError {
  const fields: readonly string[] = FIELDS[policyType];
  const rule = ruleFromValues(
    [policyType, ...fields.map((field, index) => normalized(field, values[index] ?? ''))],
    expiry && asRfc3339(expiry),
  );
  if (!('message' in rule)) return rule;
  const { path, message } = rule;
  if (path === 'effect') return { path, message: `effect ${message}` };
  const value = path === 'expires_at' ? expiry : values[fields.indexOf(path)];
  if (value === undefined) return { path, message: `${path} is missing` };
  return { path, message: `${path} ${shown(value)}: ${message}` };
}
