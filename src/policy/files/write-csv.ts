import { casbinValues, expiryOf, OWN, ruleKey, type Rule } from '../rule';
import { warningAbout, warningAboutLast } from './csv-doubts';

const FORMULA = /^[=+\-@＝＋－＠]/;

/**
 * A value with the delimiter before it. A formula is escaped by a space inside its quotes: no name
 * starts with one and stock Casbin trims it, where it would keep the usual apostrophe and so move
 * a deny on `-1` to another id.
 */
function cell(value: string): string {
  const isFormula = value !== OWN && FORMULA.test(value);
  const isPlain = !/[",;]/.test(value) && !warningAbout(value, true) && !warningAboutLast(value);
  if (isPlain && !isFormula) return `, ${value}`;
  // Stock Casbin strips a second pair of quotes, unless a space stands in the way.
  const end = value.startsWith('"') && value.endsWith('"') ? ' ' : '';
  const quoted = `"${isFormula ? ' ' : ''}${value.replaceAll('"', '""')}${end}"`;
  // A spreadsheet sees a quote only right after the comma. Else it splits the name at its commas,
  // and a part may be a formula or open a quote.
  const splitsBadly = value
    .split(',')
    .slice(1)
    .some((part) => /^("|$)/.test(part) || FORMULA.test(part));
  return isFormula || splitsBadly ? `,${quoted}` : `, ${quoted}`;
}

/** A rule as one line of Casbin CSV, without the line end. */
export function csvLine(rule: Rule): string {
  const [policyType = '', ...values] = casbinValues(rule);
  const expiry = expiryOf(rule);
  return policyType + [...values, ...(expiry === undefined ? [] : [expiry])].map(cell).join('');
}

/** Whether stock Casbin reads the same names: it halves `""` twice and pairs up parentheses. */
export function fitsStockCasbin(rule: Rule): boolean {
  return casbinValues(rule).every(
    (value) => !value.includes('""') && value.split('(').length === value.split(')').length,
  );
}

const KIND_ORDER = { permission: 0, membership: 1, bundle: 2 } as const;

/** A sorted copy: permissions, memberships, then bundles, each by its values, in any locale alike. */
export function sortRules<R extends Rule>(rules: readonly R[]): R[] {
  return rules
    .map((rule) => ({ rule, key: `${KIND_ORDER[rule.kind]}${ruleKey(rule)}` }))
    .sort((a, b) => Number(a.key > b.key) - Number(a.key < b.key))
    .map(({ rule }) => rule);
}
