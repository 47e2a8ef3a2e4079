import { z } from 'zod';

const Rfc3339 = z.iso.datetime({ offset: true });

export const TIME_ERROR = 'must be an RFC 3339 time, such as 2030-01-31T09:00:00Z';

/**
 * Converts an RFC 3339 time to the stored form (UTC, milliseconds); `undefined` if it is invalid.
 */
export function canonicalTime(text: string): string | undefined {
  const upper = text.toUpperCase();
  if (!Rfc3339.safeParse(upper).success) return undefined;
  const canonical = new Date(upper).toISOString();
  // An offset can carry a time out of the years 0000 to 9999, which RFC 3339 cannot write.
  return /^\d/.test(canonical) ? canonical : undefined;
}

export const Time = z
  .string()
  .meta({ format: 'date-time' })
  .transform((text, context) => {
    const time = canonicalTime(text);
    if (time === undefined)
      context.issues.push({ code: 'custom', message: TIME_ERROR, input: text });
    return time ?? z.NEVER;
  });
