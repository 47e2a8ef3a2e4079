import { type Rule, type Sourced } from '../../policy/rule';
import {
  EXTRA_COLUMNS,
  keyValues,
  ROW_COLUMNS,
  rowValues,
  RULE_COLUMNS,
  ruleFromRow,
  unreadableRule,
} from '../rule-row';
import type { RuleRow } from './collections';

/** Casbin's adapter reads a row as a line of CSV, in which these would change its meaning. */
const SPECIAL = /[%,"()]/g;
const ESCAPE = /%(?:25|2C|22|28|29)/g;
const HAS_SPECIAL = /[%,"()]/;
/** `SPECIAL` without the comma, which in a joined row is the separator. */
const NEEDS_DECODING = /[%"()]/;

export function encodeValue(value: string): string {
  if (!HAS_SPECIAL.test(value)) return value;
  return value.replace(SPECIAL, (found) => `%${found.charCodeAt(0).toString(16).toUpperCase()}`);
}

/** The rule's columns, then its condition if it has one, joined by commas, which no encoded value holds. */
export function ruleId(rule: Rule): string {
  const values = keyValues(rule);
  if (values.at(-1) === '') values.pop();
  return values.map(encodeValue).join(',');
}

export function rowOf(rule: Sourced): RuleRow & { _id: string } {
  const values = rowValues(rule).map(encodeValue);
  const row: RuleRow & { _id: string } = { _id: ruleId(rule) };
  ROW_COLUMNS.forEach((column, index) => {
    if (values[index]) row[column] = values[index];
  });
  return row;
}

function decodeCells(cells: readonly unknown[], row: unknown): string[] {
  return cells.map((cell, index) => {
    const field = ROW_COLUMNS[index];
    if (typeof cell !== 'string') throw unreadableRule(row, `${field}: must be a string`);
    const value = cell.replace(ESCAPE, decodeURIComponent);
    if (encodeValue(value) === cell) return value;
    throw unreadableRule(row, `${field}: must have % , " ( ) written as %25 %2C %22 %28 %29`);
  });
}

export function ruleOfRow(row: RuleRow): Sourced {
  const cells = ROW_COLUMNS.map((field) => row[field] ?? '');
  return ruleFromRow(decodeCells(cells, row), row);
}

/** Parses a rule without a condition from its other columns, joined by commas. */
export function ruleOfLine(line: string): Sourced {
  const cells = line.split(',');
  if (cells.length !== RULE_COLUMNS.length + EXTRA_COLUMNS.length)
    throw unreadableRule(line, 'a comma must be written as %2C');
  return ruleFromRow(NEEDS_DECODING.test(line) ? decodeCells(cells, line) : cells, line);
}
