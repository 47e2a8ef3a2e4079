import type { ValidationError } from '../../core/errors';
import type { Rule } from '../rule';

export interface Place {
  line: number;
  /** Known only inside a condition. It counts characters, from 1. */
  column?: number;
}

export interface LineError extends Place {
  message: string;
}

export interface ParsedRule {
  rule: Rule;
  line: number;
  /** For a rule with a condition: where an offset in the condition's text is in the file. */
  placeInCondition?: (offset: number) => Place;
}

/** The column of the character that follows `before` on its line. */
export function columnAfter(before: string): number {
  return [...before].length + 1;
}

/** What one file's text holds. */
export interface ParsedFile {
  rules: ParsedRule[];
  errors: LineError[];
}

/** An error or a warning in a file. Programs read `path` as `FILE:LINE`, so the column is apart. */
export interface FileFinding extends ValidationError {
  column?: number;
}

export function errorIn(file: string, { line, column, message }: LineError): FileFinding {
  return { path: `${file}:${line}`, ...(column === undefined ? {} : { column }), message };
}

/** `FILE:LINE`, or `FILE:LINE:COLUMN` if the column is known. */
export function fullPath({ path, column }: FileFinding): string {
  return column === undefined ? path : `${path}:${column}`;
}

const SHOWN_LENGTH = 80;

/** A value for a message: quoted, cut short, and with its invisible characters spelt out. */
export function shown(value: string): string {
  const cut = value.length > SHOWN_LENGTH ? `${value.slice(0, SHOWN_LENGTH)}…` : value;
  return JSON.stringify(cut).replace(
    /[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu,
    (character) => `\\u{${character.codePointAt(0)?.toString(16)}}`,
  );
}
