import { z } from 'zod';
import { timestamp } from '../../core/clock';
import { invalidField } from '../../core/errors';
import { Time } from '../../core/time';
import { command } from '../../operation/operation';
import { requireOrgRight } from '../../operation/org-right';
import { etagIn, IF_MATCH_HEADER, ifMatch } from '../../operation/preconditions';
import { previewOptions } from '../../operation/preview';
import { warningsField, withWarnings } from '../../operation/warnings';
import { Email } from '../../policy/email';
import { RuleValue } from '../../policy/names';
import { endOf, lastEnd } from '../../policy/rule';
import { userSubject } from '../../policy/subject';
import { GroupNames, liveMemberships, setGroups } from '../groups/memberships';
import { memberAddress, notAMember, requireMemberPreconditions } from './member-view';
import { SavedMember, saveMember } from './save-member';

export const patchMember = command({
  name: 'members.patch',
  route: 'PATCH /v1/orgs/:org/members/:user',
  summary:
    'Changes the given fields of a member, and nothing else. What it adds ends when their membership does. Needs `manage_members`.',
  access: { user: true, service: 'rules:write' },
  headers: IF_MATCH_HEADER,
  input: z.strictObject({
    ...memberAddress,
    email: Email.nullish(),
    name: RuleValue.nullish(),
    roles: GroupNames.optional(),
    teams: GroupNames.optional(),
    ends_at: Time.nullish().describe(
      'When every one of their roles and teams will end; null for never.',
    ),
    ...ifMatch,
    ...previewOptions,
  }),
  output: SavedMember.extend(warningsField),
  etag: etagIn,

  async run(context, { org, user, email, name, roles, teams, ends_at, ...options }) {
    const { change, clock } = context;
    requireOrgRight(context, org, 'manage_members');
    const subject = userSubject(user);
    const held = liveMemberships(context, { org, subject });
    if (held.length === 0) throw notAMember(user);
    requireMemberPreconditions(context, org, user, options);
    if (ends_at && Date.parse(ends_at) <= clock()) {
      throw invalidField('ends_at', 'must be in the future; DELETE removes a member now');
    }

    const end = lastEnd(held);
    const presentEnd = end === Infinity ? undefined : timestamp(end);
    const expires_at = ends_at === undefined ? presentEnd : (ends_at ?? undefined);
    // Update the expiries first, so that `setGroups` can still remove any of these memberships.
    if (ends_at !== undefined) {
      for (const rule of held) {
        if (rule.expires_at !== expires_at)
          change.rules.adopt({ ...rule, expires_at }, rule.source);
      }
    }
    if (roles) setGroups(context, { org, subject, expires_at }, 'role', roles);
    if (teams) setGroups(context, { org, subject, expires_at }, 'team', teams);
    const after = await change.preview();
    const warnings = held
      .filter((rule) => endOf(rule) < end)
      .filter((rule) => endOf(after.rules.get(rule) ?? rule) > endOf(rule))
      .map((rule) => `${rule.group} was to end at ${rule.expires_at}; "ends_at" has extended it.`);
    const saved = await saveMember(context, org, user, { email, name }, options);
    return { ...saved, ...withWarnings(warnings) };
  },
});
