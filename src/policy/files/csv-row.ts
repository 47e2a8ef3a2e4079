import { FIELDS, isPolicyType } from '../from-values';
import type { Rule } from '../rule';
import { EMPTY_CELL, looksLikeTime, type Cell } from './csv-cells';
import { isNull, warningAbout, warningAboutLast } from './csv-doubts';
import { shown } from './parsed-file';
import { writtenRule, type PolicyType } from './written-rule';

export function policyTypeOf(cell: Cell | undefined): PolicyType | undefined {
  const text = cell?.text.toLowerCase() ?? '';
  return isPolicyType(text) && !cell?.error && !cell?.comment ? text : undefined;
}

export function isPadding({ text }: Cell): boolean {
  return text === '' || isNull(text);
}

/** What a spreadsheet shows in place of a value. Taken for a comment, it would lift an expiry. */
const SPREADSHEET_ERROR = /^#(#+|N\/A|[A-Z/0]+[!?])$/;

/** A `#` starts a comment only where it cannot be in a name: past the names, or after a quote. */
function withoutComment(cells: readonly Cell[], names: number): readonly Cell[] | string {
  for (const [index, cell] of cells.entries()) {
    const hash = index < names || SPREADSHEET_ERROR.test(cell.text) ? -1 : cell.text.indexOf('#');
    if (hash < 0 && cell.comment === undefined) continue;
    const time = cells.slice(index + 1).find(looksLikeTime);
    if (time) return `${shown(time.text)} may be the expiry or part of the comment before it`;
    const last = hash < 0 ? cell : { text: cell.text.slice(0, hash).trim(), quoted: false };
    return [...cells.slice(0, index), last];
  }
  return cells;
}

function cellError(cell: Cell, isLast: boolean, inDump: boolean): string | undefined {
  if (cell.error !== undefined || cell.quoted) return cell.error;
  const warning =
    warningAbout(cell.text, inDump) ?? (isLast ? warningAboutLast(cell.text) : undefined);
  return warning && `${warning}; if it is the name, put it in double quotes`;
}

/** The rule in a row that starts with its policy type, or the cause for which there is none. */
export function ruleInRow(row: readonly Cell[], underDumpHeader: boolean): Rule | string {
  const [first = EMPTY_CELL, ...rest] = row;
  const policyType = policyTypeOf(first);
  if (policyType === undefined) {
    return `ptype ${shown(first.text)} ${first.error ?? 'must be p, g or g2, and then a delimiter'}`;
  }
  const fields = FIELDS[policyType];
  const cells = withoutComment(rest, policyType === 'p' ? fields.length - 1 : fields.length);
  if (typeof cells === 'string') return cells;
  const [values, tail] = [cells.slice(0, fields.length), cells.slice(fields.length)];

  const inDump = underDumpHeader || tail.some(({ text }) => isNull(text));
  for (const [index, cell] of cells.entries()) {
    const field = fields[index];
    const isLastName = policyType !== 'p' && index === fields.length - 1;
    const error = field === undefined ? cell.error : cellError(cell, isLastName, inDump);
    if (error !== undefined) return `${field ?? 'expires_at'} ${shown(cell.text)} ${error}`;
  }

  const [expiry, surplus] = tail.filter((cell) => !isPadding(cell));
  const shape = `a ${policyType} rule has ${fields.join(', ')}`;
  if (surplus) return `${shown(surplus.text)} is a value too many: ${shape}, and at most an expiry`;
  const rule = writtenRule(
    policyType,
    values.map(({ text }) => text),
    expiry?.text,
  );
  if (!('message' in rule)) return rule;
  const isMiscounted = values.length < fields.length || (expiry && !looksLikeTime(expiry));
  return isMiscounted ? `${rule.message} (${shape})` : rule.message;
}
