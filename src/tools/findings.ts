import type { ValidationError } from '../core/errors';

/** Mistakes in what a command was asked to look at. It ran, so it exits 1 rather than 2. */
export class Findings extends Error {
  constructor(readonly errors: readonly ValidationError[]) {
    super(errors.map(({ path, message }) => `${path}: ${message}`).join('\n'));
  }
}
