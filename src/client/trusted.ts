// `locate` may return a whole row, and a row's own `roles` must not become the user's. So beside
// fields that no check has, `attributes`, `teams` and `roles` count only under a symbol, which no data can hold.
import type { Input } from './types';

/** Registered, so that two copies of this package agree on it. */
const TRUSTED = Symbol.for('hasaccess.trusted');

const FIELDS = ['attributes', 'teams', 'roles'] as const;
const CHECK_FIELDS: readonly string[] = ['user', 'org', 'type', 'id', 'owner', 'parent', ...FIELDS];
const KINDS_OF_ATTRIBUTE: readonly string[] = ['user', 'resource', 'context'];

type Field = (typeof FIELDS)[number];
type Facts = Pick<Input<'check'>, Field>;

/** In an object that has fields of your own too, each counts only if it comes from `trusted`. */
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

function hasOnly(value: unknown, fields: readonly string[]): boolean {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return false;
  return Object.keys(value).every((field) => fields.includes(field));
}

/** The field's value, if it is meant for the check. */
function meantIn(located: TrustedFields, field: Field): Trusted | undefined {
  const given = located[field];
  if (isTrusted(given)) return given;
  const fits = field === 'attributes' ? hasOnly(given, KINDS_OF_ATTRIBUTE) : Array.isArray(given);
  // A model's instance may keep its columns behind getters, so only a plain object can qualify.
  const isPlain = Object.getPrototypeOf(Object.getPrototypeOf(located) ?? {}) === null;
  return fits && isPlain && hasOnly(located, CHECK_FIELDS) ? { [TRUSTED]: given } : undefined;
}

/** The server validates the rest, and a check that it refuses is a deny. */
export function trustedFacts(located: TrustedFields): Facts {
  const facts: TrustedFields = {};
  for (const field of FIELDS) {
    const given = meantIn(located, field);
    if (!given) continue;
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
  return FIELDS.filter((field) => (located[field] ?? null) !== null && !meantIn(located, field));
}
