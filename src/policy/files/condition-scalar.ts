// A condition in YAML or JSON: its text on one line, and where its characters are in the file.

import type { Scalar } from 'yaml';
import { CEL_TOKEN } from './condition-cell';

/** The index in the file at which a scalar's own text starts, after a quote or a `>` line. */
function startOf({ type, range }: Scalar, file: string): number {
  const [start = 0, end = 0] = range ?? [];
  if (type === 'PLAIN') return start;
  if (type === 'QUOTE_DOUBLE' || type === 'QUOTE_SINGLE') return start + 1;
  const lineEnd = file.indexOf('\n', start);
  return lineEnd < 0 || lineEnd + 1 >= end ? start : lineEnd + 1;
}

function sourceOf(node: Scalar, file: string): string {
  return file.slice(startOf(node, file), node.range?.[1]);
}

/** A condition is one line, so line breaks outside its strings become spaces. */
export function conditionIn(node: Scalar): string {
  const breakOrToken = new RegExp(`\\s+|${CEL_TOKEN.source}`, CEL_TOKEN.flags);
  return String(node.value)
    .trim()
    .replace(breakOrToken, (token) => (/^\s/.test(token) && token.includes('\n') ? ' ' : token));
}

/** Why a scalar would not give the condition that its writer sees, and the offset to show. */
export function lossIn(
  node: Scalar,
  file: string,
): { message: string; offset: number } | undefined {
  // YAML reads the `!` of `! resource.locked` as a tag, and drops it.
  if (node.tag !== undefined && !node.tag.endsWith(':str'))
    return { message: 'starts with !, which YAML takes for a tag; put it in quotes', offset: 0 };
  const tokens = [...conditionIn(node).matchAll(CEL_TOKEN)];
  const unclosed = tokens.find(([token]) => token === "'" || token === '"');
  if (unclosed && node.type === 'PLAIN' && node.comment !== undefined) {
    const message = 'is cut short by a #, which YAML takes for a comment; put it in quotes';
    return { message, offset: unclosed.index };
  }
  const hasLines = [sourceOf(node, file), String(node.value)].some((text) =>
    text.trim().includes('\n'),
  );
  if (!hasLines) return undefined;
  const comment = tokens.find(([token]) => token === '//');
  const message = 'is joined into one line, so a // comment would swallow the rest; remove it';
  return comment && { message, offset: comment.index };
}

/** What stands for one character in each style of scalar. */
const WRITTEN_CHARACTER: Partial<Record<Scalar.Type, RegExp>> = {
  QUOTE_DOUBLE: /\\(?:x(\w{2})|u(\w{4})|U(\w{8})|.)|./gs,
  QUOTE_SINGLE: /''|./gs,
};

/** How many UTF-16 units other than white space a written character or escape stands for. */
function visibleLength([written, x, u, wide]: RegExpExecArray): number {
  const code = x ?? u ?? wide;
  if (code !== undefined) return String.fromCodePoint(parseInt(code, 16)).trim().length;
  return /^(\s|\\[\sntrvf_LP])$/.test(written) ? 0 : 1;
}

/**
 * The index in the file of the character at `offset` in `conditionIn(node)`. Folding changes only
 * white space, so the two are matched up without it.
 */
export function indexInFile(node: Scalar, file: string, offset: number): number {
  const condition = conditionIn(node);
  const isVisible = /\S/.test(condition.charAt(offset));
  let toPass = condition.slice(0, offset).replace(/\s/g, '').length;
  const start = startOf(node, file);
  const characters = WRITTEN_CHARACTER[node.type ?? 'PLAIN'] ?? /./gs;
  for (const character of sourceOf(node, file).matchAll(characters)) {
    const length = visibleLength(character);
    if (toPass <= 0 && (length > 0 || !isVisible)) return start + character.index;
    toPass -= length;
  }
  return node.range?.[1] ?? start;
}
