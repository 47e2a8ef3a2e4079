import { isObject, type JsonObject } from '../core/json-object';
import { LIMITS } from '../core/limits';
import { exactNameError } from '../policy/names';

const DEFAULTS = ['user', 'org', 'action', 'type'] as const;
const FIELDS = [...DEFAULTS, 'id', 'owner'] as const;

type Names<Fields extends readonly string[]> = { [Field in Fields[number]]?: string };
type PlainBatch = Names<typeof DEFAULTS> & { checks: Names<typeof FIELDS>[] };

function holdsOnlyNames(value: unknown, fields: readonly string[]): boolean {
  if (!isObject(value)) return false;
  for (const field in value) {
    const name = value[field];
    if (typeof name !== 'string' || !fields.includes(field)) return false;
    if (exactNameError(name) !== undefined) return false;
  }
  return true;
}

/** A fast path that skips zod for a batch that holds only valid names. Undefined for any other. */
export function plainBatch(input: Readonly<JsonObject>): PlainBatch | undefined {
  const { checks, ...defaults } = input;
  const isPlain =
    Array.isArray(checks) &&
    checks.length <= LIMITS.checksPerBatch &&
    holdsOnlyNames(defaults, DEFAULTS) &&
    checks.every((check) => holdsOnlyNames(check, FIELDS));
  return isPlain ? (input as PlainBatch) : undefined;
}
