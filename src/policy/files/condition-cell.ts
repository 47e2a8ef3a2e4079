// A condition in a line of CSV: which cell holds it, where it ends, and where its characters are.

/** The word that starts a condition's cell. */
export const WHEN_WORD = /^when\b:?\s*/i;

const READS_VARIABLE = /\b(user|resource|context)(\.\w|\[)|\bnow(\.\w|\s*[<>=+-])|[<>=]\s*now\b/;

/** Tells a condition from a note that happens to start with "when", such as "when Bo is away". */
export function looksLikeCondition(text: string): boolean {
  return WHEN_WORD.test(text) && READS_VARIABLE.test(text);
}

/** A CEL string, the start of a CEL comment, `||`, or any other one character. */
export const CEL_TOKEN =
  /[rR](?:'''.*?'''|""".*?"""|'[^']*'|"[^"]*")|('''|"""|'|")(?:\\.|[^\\])*?\1|\/\/|\|\||./gs;

/**
 * Where a condition that is not in quotes ends: at the first delimiter or `#` outside its strings
 * and brackets. Neither can be part of valid CEL there, so this never cuts a condition short.
 */
export function endOfBareCondition(line: string, start: number, delimiter: string): number {
  let depth = 0;
  for (const { 0: token, index } of line.slice(start).matchAll(CEL_TOKEN)) {
    const at = start + index;
    if (token === '#' || (token === delimiter && depth <= 0)) return at;
    if ('([{'.includes(token)) depth++;
    if (')]}'.includes(token)) depth--;
  }
  return line.length;
}

/**
 * The index in a line of the character at `offset` in a cell's text. Quoting only ever adds double
 * quotes, however often a spreadsheet has done it, so the two are matched up without those.
 */
export function indexInLine(line: string, cell: string, offset: number): number {
  const bare = (text: string): string => text.replaceAll('"', '');
  const kept = [...line.matchAll(/[^"]/g)].map(({ index }) => index);
  const [bareLine, bareCell] = [bare(line), bare(cell)];
  // A name may hold the same text, so prefer what follows the effect.
  const effect = Math.max(0, bareLine.search(/[,;\t|]\s*(allow|allow_if|deny)\s*[,;\t|]/i));
  const afterEffect = bareLine.indexOf(bareCell, effect);
  const start = afterEffect < 0 ? bareLine.indexOf(bareCell) : afterEffect;
  const position = start + bare(cell.slice(0, offset)).length;
  const isKept = offset < cell.length && cell[offset] !== '"';
  return isKept ? (kept[position] ?? 0) : (kept[position - 1] ?? -1) + 1;
}
