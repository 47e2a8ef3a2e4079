import pino from 'pino';
import { messageOf, Problem } from '../core/errors';
import type { Logger } from '../core/logger';

/**
 * Logs only the message, cause and stack, since a library's error may carry the request or its
 * settings.
 */
function describe(error: unknown): Record<string, unknown> {
  const message = messageOf(error);
  if (!(error instanceof Error)) return { message };
  const cause = error.cause === undefined ? undefined : describe(error.cause);
  return { message, cause, stack: error instanceof Problem ? undefined : error.stack };
}

/** JSON lines on standard error, which leaves standard output to what a command prints. */
export function createLogger(level: pino.LevelWithSilent): Logger {
  return pino(
    {
      level,
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }) },
      serializers: { err: describe },
    },
    pino.destination(2),
  );
}
