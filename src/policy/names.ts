import { z } from 'zod';
import { invalidField } from '../core/errors';
import { LIMITS } from '../core/limits';
import { ANY, OWN } from './rule';

const CONTROL = /\p{Cc}/u;
/** A fast path: most names are printable ASCII, and need none of the other four checks. */
const PLAIN = /^[!-~]{1,256}$/;

/** Why the text is not a valid name, or `undefined` if it is valid. */
export function nameError(name: string): string | undefined {
  if (PLAIN.test(name)) return undefined;
  if (name === '') return 'must not be empty';
  const longest = LIMITS.nameLength;
  if (name.length > longest && (name.length > 2 * longest || [...name].length > longest)) {
    return `must be at most ${longest} characters long`;
  }
  if (CONTROL.test(name)) return 'must not hold a control character';
  if (name.trim() !== name) return 'must not begin or end with white space';
  // A store would turn half a surrogate pair into U+FFFD, and so into another name.
  if (!name.isWellFormed()) return 'must be well-formed Unicode';
  return undefined;
}

/** Like `nameError`, but also rejects the wildcards `*` and `@own`. */
export function exactNameError(name: string): string | undefined {
  if (name === ANY || name === OWN) return `must name one thing, which "${name}" does not`;
  return nameError(name);
}

/** Why a name cannot be used as a segment of a URL's path, as the routes require of new names. */
export function segmentError(name: string): string | undefined {
  return name === '.' || name === '..'
    ? `cannot be "${name}", which a URL's path drops`
    : undefined;
}

/**
 * Rejects a name that cannot be a path segment, unless it is already in use and so must stay
 * editable.
 */
export function requireSegment(field: string, name: string, isInUse: () => boolean): void {
  const error = segmentError(name);
  if (error !== undefined && !isInUse()) throw invalidField(field, error);
}

/** A string schema that rejects any text for which `errorOf` returns a message. */
export function validatedString(errorOf: (text: string) => string | undefined): z.ZodString {
  return z.string().check((context) => {
    const message = errorOf(context.value);
    if (message !== undefined)
      context.issues.push({ code: 'custom', message, input: context.value });
  });
}

/** Also takes a JSON integer, as its decimal text. One past 2^53 has lost digits and is refused. */
function orInteger(text: z.ZodString): z.ZodType<string, string | number> {
  const given = z.union([z.string(), z.int()], { error: 'must be a string or a safe integer' });
  return given.transform(String).pipe(text);
}

/** A value in a rule, which may be `*`. */
export const RuleValue = validatedString(nameError);
export const RuleId = orInteger(RuleValue);

/** An org, type, action, role or team. */
export const Name = validatedString(exactNameError);
/** A user or an object's id. */
export const Id = orInteger(Name);
