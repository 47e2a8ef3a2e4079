import { z } from 'zod';
import { command } from '../../operation/operation';
import { requireOrgRight } from '../../operation/org-right';
import { IF_MATCH_HEADER, ifMatch } from '../../operation/preconditions';
import { previewOptions, PreviewView } from '../../operation/preview';
import { isLive } from '../../policy/rule';
import { userSubject } from '../../policy/subject';
import { PROFILE } from '../../tenancy/documents';
import { commitAdministration } from '../guards/commit-administration';
import { memberAddress, notAMember, requireMemberPreconditions } from './member-view';

export const deleteMember = command({
  name: 'members.delete',
  route: 'DELETE /v1/orgs/:org/members/:user',
  summary:
    "Takes a user's rules in the org, except denies and those of named sources. Needs `manage_members`.",
  access: { user: true, service: 'rules:write' },
  headers: IF_MATCH_HEADER,
  input: z.strictObject({ ...memberAddress, ...ifMatch, ...previewOptions }),
  output: PreviewView.optional(),
  async run(context, { org, user, ...options }) {
    const { engine, cached, change, clock } = context;
    requireOrgRight(context, org, 'manage_members');
    requireMemberPreconditions(context, org, user, options);
    const subject = userSubject(user);
    for (const rule of engine.rules.find({ kind: 'membership', org, subject })) {
      if (isLive(rule, clock())) change.rules.remove(rule);
    }
    for (const rule of engine.rules.find({ kind: 'permission', org, subject })) {
      if (rule.effect === 'allow') change.rules.removeUnlessManaged(rule);
    }
    if (change.rules.counts().removed === 0 && !cached.get(PROFILE, org, user)) {
      throw notAMember(user);
    }
    change.documents.set(PROFILE, org, user, undefined);
    return commitAdministration(context, org, options);
  },
});
