import { z } from 'zod';
import { LIMITS } from '../core/limits';
import { listOf } from '../core/list-of';
import { Visibility } from '../engine/visibility';
import type { WriteContext } from '../operation/context';
import { CONTAINS } from '../policy/containers';
import { validatedString } from '../policy/names';
import { isAssetType, type ObjectAddress } from '../policy/object';
import { ANY } from '../policy/rule';
import { STANDING } from '../policy/subject';
import { subjectError } from '../policy/validate-rule';
import { keepLastOwner } from './keep-last-owner';
import { recipientFields, subjectsOf } from './recipients';
import { userOf } from './rights';
import { sharesOn } from './shares';
import { withdrawShares } from './withdraw-shares';

/** How the sharing list names the containers that the caller may not see. */
const HIDDEN = Object.keys(CONTAINS).map((type) => `${type}:${ANY}`);

const Subject = validatedString((subject) =>
  HIDDEN.includes(subject) ? undefined : subjectError(subject),
);
export const unshareFields = {
  ...recipientFields,
  subjects: listOf(Subject, LIMITS.peoplePerShare).optional(),
};

function linkError(subject: string): string | undefined {
  const isLink = subject === STANDING.anyone || subject === STANDING.link;
  return isLink ? 'stands for the public link, which has a route of its own' : undefined;
}

/** Ends the shares of each one named, and commits. The route has checked that the caller may share. */
export async function deleteSharing(
  context: WriteContext,
  object: ObjectAddress,
  recipients: z.output<z.ZodObject<typeof unshareFields>>,
): Promise<void> {
  const { org } = object;
  const errorOf = isAssetType(object.type) ? linkError : () => undefined;
  const subjects = subjectsOf(context, org, recipients, errorOf);
  const visibility = new Visibility(context.engine, userOf(context), org);
  for (const { subject } of sharesOn(context.engine, object)) {
    if (subjects.has(visibility.shown(subject))) subjects.add(subject);
  }
  // A share from a named source cannot be revoked here. It may stay if the subject also has a
  // revocable one. Otherwise the call fails, since a 204 would suggest that something was
  // revoked.
  const revocable = new Set(
    sharesOn(context.engine, object)
      .filter((share) => context.engine.isInForce(share) && !context.change.rules.isManaged(share))
      .map(({ subject }) => subject),
  );
  withdrawShares(context, object, subjects, ({ subject }) => revocable.has(subject));
  await keepLastOwner(context, object);
  await context.change.commit();
}
