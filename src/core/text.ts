import { z } from 'zod';

/** A schema for free text, limited to what every store can return unchanged. */
export function textUpTo(length: number): z.ZodString {
  return z
    .string()
    .max(length, `must be at most ${length} characters long`)
    .refine((text) => text.isWellFormed() && !text.includes('\0'), {
      error: 'must be well-formed Unicode without a NUL character',
    });
}

/** Normalizes text for case-insensitive comparison. */
export function folded(text: string): string {
  return text.normalize('NFC').toLowerCase();
}

export function compareText(a: string, b: string): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

/** A caller's text as it appears in a message. */
export function quoted(text: string): string {
  return JSON.stringify(text);
}

export function counted(count: number, one: string, many = `${one}s`): string {
  return `${count.toLocaleString('en')} ${count === 1 ? one : many}`;
}

/** The first `most` lines, followed by a count of those left out. */
export function firstLines(lines: readonly string[], most: number): string[] {
  const rest = lines.length - most;
  return rest > 0
    ? [...lines.slice(0, most), `  and ${rest.toLocaleString('en')} more`]
    : [...lines];
}
