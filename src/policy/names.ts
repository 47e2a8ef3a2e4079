import { z } from 'zod';
import { invalidField } from '../core/errors';
import { LIMITS } from '../core/limits';
import { ANY, OWN } from './rule';

const CONTROL = /\p{Cc}/u;
/** Most names are printable ASCII, which this one test settles in place of four. */
const PLAIN = /^[!-~]{1,256}$/;

/** Why the text is not a name, or nothing when it is one. */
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

/** As `nameError`, for a name that must stand for one thing. */
export function exactNameError(name: string): string | undefined {
  if (name === ANY || name === OWN) return `must name one thing, which "${name}" does not`;
  return nameError(name);
}

/** Why a name cannot be given to something new that routes will have in their path. */
export function segmentError(name: string): string | undefined {
  return name === '.' || name === '..'
    ? `cannot be "${name}", which a URL's path drops`
    : undefined;
}

/** Refuses such a name, unless it is in use already and so must stay open to edits. */
export function requireSegment(field: string, name: string, isInUse: () => boolean): void {
  const error = segmentError(name);
  if (error !== undefined && !isInUse()) throw invalidField(field, error);
}

/** A string schema that refuses whatever `errorOf` finds a fault in. */
export function textWithout(errorOf: (text: string) => string | undefined): z.ZodString {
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
export const RuleValue = textWithout(nameError);
export const RuleId = orInteger(RuleValue);

/** An org, type, action, role or team. */
export const Name = textWithout(exactNameError);
/** A user or an object's id. */
export const Id = orInteger(Name);
