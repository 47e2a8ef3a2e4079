import { z } from 'zod';
import { ERRORS, Problem, type ErrorCode } from '../core/errors';
import { LIMITS } from '../core/limits';
import type { Logger } from '../core/logger';

export const ProblemView = z
  .object({
    status: z.int(),
    code: z.enum(Object.keys(ERRORS) as ErrorCode[]),
    title: z.string(),
    detail: z.string(),
    errors: z.array(z.object({ path: z.string(), message: z.string() })).optional(),
  })
  .meta({ id: 'Problem' });

export type ProblemView = z.output<typeof ProblemView>;

/**
 * Converts anything thrown to a problem that is safe to show, and logs the details that it hides.
 */
export function asProblem(error: unknown, logger: Logger): Problem {
  const expected = error instanceof Problem;
  if (!expected || error.code === 'internal') logger.error({ err: error }, 'a request failed');
  else if (error.status >= 500 && error.cause !== undefined) {
    logger.warn({ err: error }, 'a request failed');
  }
  return expected ? error : new Problem('internal', "Something went wrong; see the server's log.");
}

export function viewProblem({ status, code, message, errors }: Problem): ProblemView {
  return {
    status,
    code,
    title: ERRORS[code][1],
    detail: message,
    errors: errors?.slice(0, LIMITS.errorsPerResponse),
  };
}
