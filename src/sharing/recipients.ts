import type { z } from 'zod';
import { groupBy } from '../core/collections';
import { invalidField, invalidInput, Problem, type ValidationError } from '../core/errors';
import { LIMITS } from '../core/limits';
import { listOf } from '../core/list-of';
import { folded, quoted } from '../core/text';
import type { Context } from '../operation/context';
import { Email } from '../policy/email';
import { validatedString } from '../policy/names';
import { userSubject } from '../policy/subject';
import { subjectError } from '../policy/validate-rule';
import { PROFILE } from '../tenancy/documents';
import { partnersOf } from '../tenancy/partners';
import { isMember } from './rights';

export const recipientFields = {
  emails: listOf(Email, LIMITS.peoplePerShare).optional(),
  subjects: listOf(validatedString(subjectError), LIMITS.peoplePerShare).optional(),
};

type Recipients = z.output<z.ZodObject<typeof recipientFields>>;

export function mayShareExternally({ engine, caller }: Context, org: string): boolean {
  return engine.check({ user: caller.user, org, action: 'share_externally', type: 'org', id: org })
    .allowed;
}

/**
 * The org's partners, or none for a guest, who must not learn who belongs to the other partners.
 */
export function knownPartners(context: Context, org: string): string[] {
  return isMember(context, org) || mayShareExternally(context, org)
    ? partnersOf(context.cached, org)
    : [];
}

/** Resolves an email to the org's own member or, if there is none, to members of its partners. */
function usersWith(context: Context, org: string, email: string): { user: string; home: string }[] {
  const { engine, cached } = context;
  const memberOf = (home: string) => {
    const user = cached.idByLookupKey(PROFILE, home, folded(email));
    return user !== undefined && engine.isMember(user, home) ? [{ user, home }] : [];
  };
  const own = memberOf(org);
  return own.length > 0 ? own : knownPartners(context, org).flatMap(memberOf);
}

/** The subjects that a call names. `errorOf` returns the validation error for a subject, if any. */
export function subjectsOf(
  context: Context,
  org: string,
  { emails = [], subjects = [] }: Recipients,
  errorOf: (subject: string) => string | undefined,
): Set<string> {
  const count = emails.length + subjects.length;
  if (count === 0) throw invalidField('emails', 'name somebody, in emails or in subjects');
  if (count > LIMITS.peoplePerShare) {
    throw new Problem('too_large', `A call names at most ${LIMITS.peoplePerShare} people.`);
  }

  const errors: ValidationError[] = [];
  const found = new Set(subjects);
  for (const [index, email] of emails.entries()) {
    const [user, another] = new Set(usersWith(context, org, email).map((each) => each.user));
    if (user !== undefined && another === undefined) found.add(userSubject(user));
    else {
      const who = user === undefined ? 'no member has' : 'members of several partners have';
      errors.push({ path: `emails.${index}`, message: `${who} the email ${quoted(email)}` });
    }
  }
  for (const [index, subject] of subjects.entries()) {
    const message = errorOf(subject);
    if (message !== undefined) errors.push({ path: `subjects.${index}`, message });
  }
  if (errors.length > 0) throw invalidInput(errors);
  return found;
}

/**
 * Returns a function that lists the partners that a guest's share could come through: those where
 * an email in the call matches the guest or, if none does, all that the guest belongs to.
 */
export function guestHomes(
  context: Context,
  org: string,
  { emails = [] }: Recipients,
): (user: string) => string[] {
  const byEmail = groupBy(
    emails.flatMap((email) => usersWith(context, org, email)),
    ({ user }) => user,
  );
  return (user) =>
    byEmail.get(user)?.map(({ home }) => home) ??
    knownPartners(context, org).filter((home) => context.engine.isMember(user, home));
}
