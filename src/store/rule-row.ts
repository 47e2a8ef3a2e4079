import { Problem } from '../core/errors';
import { ruleFromValues } from '../policy/from-values';
import { exactNameError } from '../policy/names';
import {
  casbinValues,
  expiryOf,
  partnerOf,
  requiredMembership,
  SOURCE,
  type Rule,
  type Sourced,
} from '../policy/rule';

/** The columns that Casbin's adapters keep a rule in. */
export const RULE_COLUMNS = ['ptype', 'v0', 'v1', 'v2', 'v3', 'v4', 'v5'] as const;

/** What is stored with a rule beside its Casbin values. */
export const EXTRA_COLUMNS = ['source', 'expires_at', 'partner'] as const;

export const ROW_COLUMNS = [...RULE_COLUMNS, ...EXTRA_COLUMNS] as const;

/** A value for each of `ROW_COLUMNS`, empty where the rule has none. */
export function rowValues(rule: Sourced): string[] {
  return [...columnValues(rule), rule.source, expiryOf(rule) ?? '', partnerOf(rule) ?? ''];
}

/** A value for each of `RULE_COLUMNS`, empty where the rule has none. */
export function columnValues(rule: Rule): string[] {
  const values = casbinValues(rule);
  while (values.length < RULE_COLUMNS.length) values.push('');
  return values;
}

export function unreadableRule(row: unknown, error: string): Problem {
  return new Problem(
    'internal',
    `The stored rule ${JSON.stringify(row)} cannot be read (${error}); correct or delete that row.`,
  );
}

/** The reverse of `rowValues`. Cells that are missing at the end count as empty. */
export function ruleFromRow(cells: readonly string[], row: unknown): Sourced {
  const width = RULE_COLUMNS.length;
  let end = width;
  while (end > 0 && cells[end - 1] === '') end--;
  const rule = ruleFromValues(cells.slice(0, end), cells[width + 1] || undefined);
  if ('message' in rule) throw unreadableRule(row, `${rule.path}: ${rule.message}`);
  const sourced = rule as Sourced;
  sourced.source = cells[width] || SOURCE.api;
  const partner = cells[width + 2];
  if (!partner) return sourced;
  if (sourced.kind !== 'permission' || !requiredMembership(sourced)) {
    throw unreadableRule(row, 'partner: only a share with a user has one');
  }
  const error = exactNameError(partner);
  if (error !== undefined) throw unreadableRule(row, `partner: ${error}`);
  return { ...sourced, partner };
}
