import { z } from 'zod';
import { timestamp } from '../../core/clock';
import { Time } from '../../core/time';
import { command } from '../../operation/operation';
import { requireOrgRight } from '../../operation/org-right';
import { etagIn, PRECONDITION_HEADERS, preconditions } from '../../operation/preconditions';
import { previewOptions } from '../../operation/preview';
import { warningsField, withWarnings } from '../../operation/warnings';
import { Email } from '../../policy/email';
import { RuleValue } from '../../policy/names';
import { lastEnd, Membership } from '../../policy/rule';
import { roleSubject, teamSubject, userSubject } from '../../policy/subject';
import { GroupNames, liveMemberships, setGroups } from '../groups/memberships';
import { memberAddress, requireMemberPreconditions } from './member-view';
import { SavedMember, saveMember } from './save-member';

/**
 * Warns where the result may differ from what the caller meant by giving or omitting `expires_at`.
 */
function expiryWarnings(
  held: readonly Membership[],
  named: readonly string[],
  expiresAt: string | undefined,
  now: number,
): string[] {
  const adds = named.some((group) => !held.some((rule) => rule.group === group));
  if (expiresAt === undefined) {
    const end = lastEnd(held);
    if (!adds || !Number.isFinite(end)) return [];
    return [
      `Their membership was to end at ${timestamp(end)}, and what this adds never ends. PATCH keeps the end.`,
    ];
  }
  const warnings: string[] = [];
  const unchanged = held.filter(
    (rule) => named.includes(rule.group) && rule.expires_at !== expiresAt,
  );
  if (unchanged.length > 0) {
    const groups = unchanged
      .map(({ group }) => group)
      .sort()
      .join(', ');
    warnings.push(
      `expires_at was ignored for what they already have: ${groups}. PATCH with ends_at sets it.`,
    );
  } else if (named.length === 0) {
    warnings.push(
      'expires_at was ignored, since no role or team was named. PATCH with ends_at sets it.',
    );
  }
  if (adds && Date.parse(expiresAt) <= now)
    warnings.push('expires_at has passed, so what this adds has already ended.');
  return warnings;
}

export const putMember = command({
  name: 'members.put',
  route: 'PUT /v1/orgs/:org/members/:user',
  summary:
    "Adds a member, or sets a member's roles. Their teams, email and name change only when given. Needs `manage_members`.",
  access: { user: true, service: 'rules:write' },
  headers: PRECONDITION_HEADERS,
  input: z.strictObject({
    ...memberAddress,
    email: Email.optional(),
    name: RuleValue.optional(),
    roles: GroupNames,
    teams: GroupNames.optional(),
    expires_at: Time.optional().describe('When the roles and teams that this call adds will end.'),
    ...preconditions,
    ...previewOptions,
  }),
  output: SavedMember.extend(warningsField),
  etag: etagIn,

  async run(context, { org, user, email, name, roles, teams, expires_at, ...options }) {
    requireOrgRight(context, org, 'manage_members');
    requireMemberPreconditions(context, org, user, options);

    const subject = userSubject(user);
    const named = [...roles.map(roleSubject), ...(teams ?? []).map(teamSubject)];
    const held = liveMemberships(context, { org, subject });
    const warnings = expiryWarnings(held, named, expires_at, context.clock());

    setGroups(context, { org, subject, expires_at }, 'role', roles);
    if (teams) setGroups(context, { org, subject, expires_at }, 'team', teams);
    return {
      ...(await saveMember(context, org, user, { email, name }, options)),
      ...withWarnings(warnings),
    };
  },
});
