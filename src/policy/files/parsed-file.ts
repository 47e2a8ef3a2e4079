import type { ValidationError } from '../../core/errors';
import type { Rule } from '../rule';

export interface LineError {
  line: number;
  message: string;
}

/** What one file's text holds. */
export interface ParsedFile {
  rules: { rule: Rule; line: number }[];
  errors: LineError[];
}

export function errorIn(file: string, { line, message }: LineError): ValidationError {
  return { path: `${file}:${line}`, message };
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
