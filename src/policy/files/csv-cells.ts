export interface Cell {
  /** Without its quotes and its padding. */
  text: string;
  quoted: boolean;
  /** Why the cell cannot be read. Not yet a mistake, since the cell may be part of a comment. */
  error?: string;
  /** The comment that follows the closing quote. */
  comment?: string;
}

export const DELIMITERS = [',', ';', '\t', '|'] as const;

export const EMPTY_CELL: Cell = { text: '', quoted: false };

export function looksLikeTime({ text }: Cell): boolean {
  return /^\d{4}-\d\d-\d\d[T ]\d\d:/i.test(text);
}

function closingQuote(line: string, opening: number): number {
  let at = line.indexOf('"', opening + 1);
  while (at >= 0 && line[at + 1] === '"') at = line.indexOf('"', at + 2);
  return at;
}

function quotedCell(inside: string, after: string): Cell {
  const cell = { text: inside.replaceAll('""', '"').trim(), quoted: true };
  if (/^\s+""/.test(inside)) return { ...cell, error: 'is quoted twice' };
  if (after === '') return cell;
  if (after.startsWith('#')) return { ...cell, comment: after };
  return { ...cell, error: 'has text after its closing quote; write a quote inside quotes as ""' };
}

/**
 * Splits one line, so that a stray quote cannot swallow the rules below it. csv-parse takes 35 µs
 * a call, and cannot leave it to a cell's place in the row whether a `#` starts a comment.
 */
export function splitCells(line: string, delimiter: string): Cell[] {
  const endOfCell = (from: number): number => {
    const at = line.indexOf(delimiter, from);
    return at < 0 ? line.length : at;
  };
  const cells: Cell[] = [];
  for (let start = 0, end: number; start <= line.length; start = end + 1) {
    end = endOfCell(start);
    const text = line.slice(start, end).trim();
    if (!text.startsWith('"')) {
      cells.push({ text, quoted: false });
      continue;
    }
    const opening = line.indexOf('"', start);
    const closing = closingQuote(line, opening);
    if (closing < 0) {
      cells.push({ text, quoted: false, error: 'opens a quote that is not closed on this line' });
      continue;
    }
    end = endOfCell(closing);
    cells.push(quotedCell(line.slice(opening + 1, closing), line.slice(closing + 1, end).trim()));
  }
  return cells;
}

/** Takes off the second layer of quotes that a spreadsheet puts on a line which it misread. */
export function beforeSpreadsheet(line: string): string {
  // Expecting another delimiter, it keeps the whole line in one cell.
  const closing = line.startsWith('"') ? closingQuote(line, 0) : -1;
  if (closing > 0 && /^[\s,;]*$/.test(line.slice(closing + 1))) {
    return line.slice(1, closing).replaceAll('""', '"');
  }
  // It takes the quotes of `, "a, b"` for text, and saves `," ""a"," b"""`.
  if (!/," +""/.test(line)) return line;
  return line.replace(
    /,"((?:[^",]|"")*)"(?=,|$)/g,
    (_cell, inside: string) => `,${inside.replaceAll('""', '"')}`,
  );
}
