// `locate` may return a whole row, and a row's own `roles` must not become the user's. So the
// middleware takes `attributes`, `teams` and `roles` only under a symbol, which no data can hold.
import type { Input } from './types';

/** Registered, so that two copies of this package agree on it. */
const TRUSTED = Symbol.for('hasaccess.trusted');

const FIELDS = ['attributes', 'teams', 'roles'] as const;
type Field = (typeof FIELDS)[number];
type Facts = Pick<Input<'check'>, Field>;

/** Each counts only if it comes from `trusted`. Anything else is taken for a field of your own. */
export type TrustedFields = { [Name in Field]?: unknown };

export interface Trusted {
  readonly [TRUSTED]: unknown;
}

/** Marks the `attributes`, `teams` or `roles` that `locate` returns as meant for the check. Null is none. */
export function trusted(
  value: NonNullable<Facts['attributes']> | readonly string[] | null,
): Trusted {
  return { [TRUSTED]: value };
}

function isTrusted(value: unknown): value is Trusted {
  return typeof value === 'object' && value !== null && TRUSTED in value;
}

/** The server validates the rest, and a check that it refuses is a deny. */
export function trustedFacts(located: TrustedFields): Facts {
  const facts: TrustedFields = {};
  for (const field of FIELDS) {
    const given = located[field];
    if (!isTrusted(given)) continue;
    const value = given[TRUSTED];
    if (value === null) continue;
    // JSON would drop or empty a misspelt claim, a promise or a `Map`, and a deny would be missed.
    const expected = field === 'attributes' ? 'Object' : 'Array';
    if (Object.prototype.toString.call(value) !== `[object ${expected}]`)
      throw new Error(`locate gave ${field} that are not an ${expected.toLowerCase()}`);
    facts[field] = value;
  }
  return facts as Facts;
}

/** The fields that hold something and are ignored, perhaps because `trusted` was forgotten. */
export function untrustedFields(located: TrustedFields): Field[] {
  return FIELDS.filter((field) => (located[field] ?? null) !== null && !isTrusted(located[field]));
}
