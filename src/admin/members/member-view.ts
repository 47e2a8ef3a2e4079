import { z } from 'zod';
import { timestamp } from '../../core/clock';
import { Problem } from '../../core/errors';
import { compareText, quoted } from '../../core/text';
import type { Context } from '../../operation/context';
import {
  etagField,
  Preconditions,
  requirePreconditions,
  withEtag,
} from '../../operation/preconditions';
import { Id, Name } from '../../policy/names';
import { lastEnd } from '../../policy/rule';
import { userSubject } from '../../policy/subject';
import { PROFILE } from '../../tenancy/documents';
import { liveMemberships, namesOf } from '../groups/memberships';

export const memberAddress = { org: Name, user: Id };

export const MemberView = z
  .object({
    user: z.string(),
    email: z.string().optional(),
    name: z.string().optional(),
    roles: z.array(z.string()),
    teams: z.array(z.string()),
    ends_at: z.string().nullable().describe('When their last role or team ends; null if never.'),
    memberships: z
      .array(z.object({ group: z.string(), expires_at: z.string().optional(), source: z.string() }))
      .describe('Each of those roles and teams, with its own end.'),
  })
  .meta({ id: 'Member' });

type MemberView = z.output<typeof MemberView>;

export const TaggedMemberView = MemberView.extend(etagField);

/** A user's profile, with the roles and teams that they hold directly. */
export function viewMember(context: Context, org: string, user: string): MemberView {
  const held = liveMemberships(context, { org, subject: userSubject(user) });
  const groups = held.map(({ group }) => group);
  const end = lastEnd(held);
  return {
    user,
    ...context.cached.get(PROFILE, org, user),
    roles: namesOf(groups, 'role'),
    teams: namesOf(groups, 'team'),
    ends_at: Number.isFinite(end) ? timestamp(end) : null,
    memberships: held
      .map(({ group, expires_at, source }) => ({ group, expires_at, source }))
      .sort((a, b) => compareText(a.group, b.group)),
  };
}

export function notAMember(user: string): Problem {
  return new Problem('not_found', `${quoted(user)} is not a member of the org.`);
}

export function requireMemberPreconditions(
  context: Context,
  org: string,
  user: string,
  given: Preconditions,
): void {
  requirePreconditions(given, `member ${quoted(user)}`, () =>
    context.engine.isMember(user, org) ? withEtag(viewMember(context, org, user)) : undefined,
  );
}
