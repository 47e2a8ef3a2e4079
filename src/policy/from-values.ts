import type { ValidationError } from '../core/errors';
import { canonicalTime, TIME_ERROR } from '../core/time';
import { hasSubject, type Rule, WHEN } from './rule';
import { validateRule } from './validate-rule';

/** The fields that follow each of Casbin's policy types, in order. */
export const FIELDS = {
  p: ['subject', 'org', 'type', 'id', 'action', 'effect'],
  g: ['subject', 'group', 'org'],
  g2: ['name', 'includes'],
  g3: ['type', 'id', 'parent_type', 'parent_id', 'org'],
} as const;

export function isPolicyType(text: string): text is keyof typeof FIELDS {
  return Object.hasOwn(FIELDS, text);
}

function shape(values: readonly string[]): Rule | ValidationError {
  const [policyType = '', a = '', b = '', c = '', id = '', action = '', effect = ''] = values;
  if (!isPolicyType(policyType)) return { path: 'ptype', message: 'must be p, g, g2 or g3' };
  const fields = FIELDS[policyType];
  if (values.length > fields.length + 1) {
    return { path: 'ptype', message: `a ${policyType} rule has only ${fields.join(', ')}` };
  }
  if (policyType === 'g2') return { kind: 'bundle', name: a, includes: b };
  if (policyType === 'g3') {
    const [, type = '', id = '', parent_type = '', parent_id = '', org = ''] = values;
    return { kind: 'parent', type, id, parent_type, parent_id, org };
  }
  if (policyType === 'g') return { kind: 'membership', subject: a, group: b, org: c };
  if (effect !== 'allow' && effect !== 'deny') {
    const found = effect === '' ? 'is missing' : `is ${JSON.stringify(effect)}`;
    return { path: 'effect', message: `${found}, and must be "allow" or "deny"` };
  }
  return { kind: 'permission', subject: a, org: b, type: c, id, action, effect };
}

/**
 * The reverse of `identityValues`: a valid rule, or the first thing wrong with the values. A
 * condition may also be given apart from them, without the word `when`.
 */
export function ruleFromValues(
  values: readonly string[],
  expiresAt?: string,
  when?: string,
): Rule | ValidationError {
  const last =
    values[0] === 'p' && values.length === FIELDS.p.length + 2 ? values.at(-1) : undefined;
  if (when === undefined && last?.startsWith(WHEN))
    return ruleFromValues(values.slice(0, -1), expiresAt, last.slice(WHEN.length));
  const rule = shape(values);
  if ('message' in rule) return rule;
  if (when !== undefined) {
    if (rule.kind !== 'permission')
      return { path: 'when', message: `a ${rule.kind} cannot have a condition` };
    rule.when = when;
  }
  if (expiresAt !== undefined) {
    if (!hasSubject(rule)) return { path: 'expires_at', message: `a ${rule.kind} cannot expire` };
    rule.expires_at = canonicalTime(expiresAt);
    if (rule.expires_at === undefined) return { path: 'expires_at', message: TIME_ERROR };
  }
  return validateRule(rule) ?? rule;
}
