// Names that are ambiguous in CSV unless quoted. The reader rejects them, the writer quotes them,
// and the Casbin importer warns about them.

import { looksLikeCondition } from './condition-cell';

const NULL = /^(NULL|\\N)$/;
const OTHER_QUOTES = /^[“”„‘’]|^(['`]).*\1$|^=".*"$/s;
const INVISIBLE_END = /^[\u200b\u200e\u200f\u2060]|[\u200b\u200e\u200f\u2060]$/;
const COMMENT = /\s(#|\/\/)|^#(\s|$)/;
const OTHER_DELIMITER = /[,;]($|\s*\d{4}-\d\d-\d\d)/;

export function isNull(text: string): boolean {
  return NULL.test(text.toUpperCase());
}

/**
 * Why an unquoted name is ambiguous, if it is. `inDump` means that the line comes from a database
 * dump, where NULL stands for no value.
 */
export function ambiguityOf(name: string, inDump: boolean): string | undefined {
  if (inDump && NULL.test(name)) return "may be the database's mark for no value";
  if (OTHER_QUOTES.test(name)) return 'may be quoted, but only straight double quotes quote';
  if (INVISIBLE_END.test(name)) return 'begins or ends with an invisible character';
  if (name.includes('\ufffd')) return 'has lost a character to a wrong encoding';
  return undefined;
}

/**
 * Extra checks for the last name of a `g`, `g2` or `g3` line. No delimiter has to follow it, so it may
 * have absorbed the rest of the line.
 */
export function trailingAmbiguityOf(name: string): string | undefined {
  if (COMMENT.test(name)) return 'may end in a comment, which needs a line of its own';
  if (looksLikeCondition(/\bwhen\s.*/is.exec(name)?.[0] ?? ''))
    return 'may end in a condition, which only a p rule can have';
  if (OTHER_DELIMITER.test(name)) return 'may run on past a delimiter of another kind';
  return undefined;
}
