import { z } from 'zod';
import { LIMITS } from '../core/limits';

/** The `warnings` output field, for a write that can succeed without doing all that was asked. */
export const warningsField = {
  warnings: z
    .array(z.string())
    .optional()
    .describe('What was asked for but not done, or may surprise.'),
};

export function withWarnings(warnings: readonly string[]): { warnings?: string[] } {
  const more = warnings.length - LIMITS.errorsPerResponse;
  if (more > 0) return { warnings: [...warnings.slice(0, -more), `There are ${more} more.`] };
  return warnings.length > 0 ? { warnings: [...warnings] } : {};
}
