import type { ValidationError } from '../core/errors';

/**
 * Errors that a command found in its input files. The command itself worked, so it exits 1, not 2.
 */
export class Findings extends Error {
  constructor(readonly errors: readonly ValidationError[]) {
    super(errors.map(({ path, message }) => `${path}: ${message}`).join('\n'));
  }
}
