import type { Rule } from '../rule';
import { beforeSpreadsheet, DELIMITERS, looksLikeTime, splitCells, type Cell } from './csv-cells';
import { arranged, headerIn, type Header } from './csv-header';
import { isPadding, policyTypeOf, ruleInRow } from './csv-row';
import { couldBeRule } from './csv-title';
import { shown, type LineError, type ParsedFile } from './parsed-file';

/** An empty row, a table's border, or the count that psql prints below one. */
const NO_CONTENT = /^([\s,;|"+:=-]*|\(\d+ rows?\))$/;
const COMMENT = /^[\s,;]*("\s*)?#/;
const EXCEL_DELIMITER = /^"?sep=(.)"?[\s,;]*$/i;
/** Some editors show these as line ends, so what follows one in a comment looks like a live rule. */
const RULE_IN_COMMENT = /^[^#]*#.*?[\v\f\u2028\u2029] *(p|g|g2) *[,;\t|]/is;

interface Table {
  delimiters: readonly string[];
  header?: Header;
}

/** The line's cells from its policy type on; a mistake; or nothing, when it has no policy type. */
function rowIn(line: string, { header, delimiters }: Table): Cell[] | string | undefined {
  if (header) {
    const cells = splitCells(line, header.delimiter);
    if (policyTypeOf(cells[header.order[0] ?? 0])) return arranged(cells, header);
    // Under columns in another order, a row cannot be read by position.
    const columns = header.order.filter((column) => column >= 0);
    if (columns.some((column, index) => column !== index)) return undefined;
  }
  for (const delimiter of delimiters) {
    const cells = splitCells(line, delimiter);
    // A spreadsheet or a dump may put empty cells or a row number before the policy type.
    const start = cells.findIndex(({ text }) => !/^\d*$/.test(text));
    if (!policyTypeOf(cells[start])) continue;
    const isNumbered = cells.slice(0, start).some(({ text }) => text !== '');
    const time = isNumbered ? cells.findLast((cell) => !isPadding(cell)) : undefined;
    if (time === undefined || !looksLikeTime(time)) return cells.slice(start);
    return `${shown(time.text)} may be the expiry or the row's own time; give the table its header`;
  }
  return undefined;
}

function headerOf(line: string, { delimiters }: Table): Header | string | undefined {
  for (const delimiter of delimiters) {
    const header = headerIn(splitCells(line, delimiter), delimiter);
    if (header !== undefined) return header;
  }
  return undefined;
}

/** What a line that is not blank holds: a rule, a header, a mistake, or nothing that is known. */
function contentOf(line: string, table: Table): Rule | Header | string | undefined {
  const row = rowIn(line, table);
  const rule = Array.isArray(row) ? ruleInRow(row, table.header?.isDump ?? false) : row;
  if (typeof rule === 'object') return rule;
  // `p, sub, dom, type, obj, act, eft` is a header, though it starts as a rule does.
  if (rule !== undefined && !/^\W*p\W+sub(ject)?\W.*\Wef(fec)?t\b/i.test(line)) return rule;
  return headerOf(line, table) ?? rule;
}

function notARule(line: string, { header }: Table): string {
  const expected = header
    ? 'under the header, its ptype must be p, g or g2'
    : 'a rule starts with the ptype p, g or g2 and then a comma, a semicolon or a tab';
  return `${shown(line.trim())} is not a rule: ${expected}; a comment starts with #`;
}

/** Reads Casbin CSV. Each line is a rule, is a mistake, or is skipped because it cannot be a rule. */
export function readCsv(text: string): ParsedFile {
  const { rules, errors }: ParsedFile = { rules: [], errors: [] };
  const table: Table = { delimiters: DELIMITERS };
  const titles: LineError[] = [];
  let hasBegun = false;

  for (const [index, written] of text.split('\n').entries()) {
    const line = index + 1;
    const source = beforeSpreadsheet(written);
    if (NO_CONTENT.test(source.trim())) continue;
    if (COMMENT.test(source)) {
      // Where the first column is a note or an id, a row too may start with a #.
      if (table.header && rowIn(source, table) !== undefined) {
        const message = 'this may be a comment or a row; remove the line or its leading #';
        errors.push({ line, message });
      } else if (RULE_IN_COMMENT.test(source)) {
        errors.push({ line, message: 'a rule follows this comment with no real line end between' });
      }
      continue;
    }
    const declared = hasBegun ? undefined : EXCEL_DELIMITER.exec(source)?.[1];
    if (declared !== undefined) {
      table.delimiters = [declared];
      continue;
    }

    const content = contentOf(source, table);
    if (content === undefined) {
      const isTitle = !hasBegun && !couldBeRule(source);
      (isTitle ? titles : errors).push({ line, message: notARule(source, table) });
      continue;
    }
    hasBegun = true;
    if (typeof content === 'string') errors.push({ line, message: content });
    else if ('kind' in content) rules.push({ rule: content, line });
    else table.header = content;
  }
  // Text with nothing below it is no title: the file is something other than a policy.
  return { rules, errors: hasBegun || errors.length > 0 ? errors : titles };
}
