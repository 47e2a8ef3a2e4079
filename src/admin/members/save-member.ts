import { z } from 'zod';
import { invalidField, Problem } from '../../core/errors';
import { folded, quoted } from '../../core/text';
import type { WriteContext } from '../../operation/context';
import { withEtag } from '../../operation/preconditions';
import { PreviewOptions, PreviewView } from '../../operation/preview';
import { PROFILE } from '../../tenancy/documents';
import { commitAdministration } from '../guards/commit-administration';
import { TaggedMemberView, viewMember } from './member-view';

export const SavedMember = TaggedMemberView.extend(PreviewView.partial().shape);

/** A field that is left out stays as it is, and one that is null is cleared. */
interface ProfileEdit {
  email?: string | null | undefined;
  name?: string | null | undefined;
}

/** Emails are unique among an org's current members, so one may be taken from a former member. */
function claimEmail(context: WriteContext, org: string, user: string, email: string): void {
  const { engine, cached, change } = context;
  const holder = cached.idByLookupKey(PROFILE, org, folded(email));
  if (holder === undefined || holder === user) return;
  if (engine.isMember(holder, org)) {
    throw new Problem('conflict', `Another member already has the email ${quoted(email)}.`);
  }
  change.documents.set(PROFILE, org, holder, { name: cached.get(PROFILE, org, holder)?.name });
}

/** Saves the profile and commits. The caller has already set the member's roles and teams. */
export async function saveMember(
  context: WriteContext,
  org: string,
  user: string,
  edit: ProfileEdit,
  options: PreviewOptions,
): Promise<z.output<typeof SavedMember>> {
  const { cached, change } = context;
  if (!(await change.preview()).isMember(user, org)) {
    throw invalidField('roles', 'a member needs at least one role or team');
  }
  if (edit.email) claimEmail(context, org, user, edit.email);
  if (edit.email !== undefined || edit.name !== undefined) {
    const known = cached.get(PROFILE, org, user);
    const { email = known?.email, name = known?.name } = edit;
    change.documents.set(PROFILE, org, user, {
      email: email ?? undefined,
      name: name ?? undefined,
    });
  }
  const shown = await commitAdministration(context, org, options);
  return { ...withEtag(viewMember(context, org, user)), ...shown };
}
