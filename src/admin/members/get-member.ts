import { z } from 'zod';
import { instant } from '../../operation/operation';
import { requireOrgRight } from '../../operation/org-right';
import { etagIn, withEtag } from '../../operation/preconditions';
import { memberAddress, notAMember, TaggedMemberView, viewMember } from './member-view';

export const getMember = instant({
  name: 'members.get',
  route: 'GET /v1/orgs/:org/members/:user',
  summary: 'Gets a member, with an `ETag`. Needs `read`, or being that user.',
  access: { user: true, service: 'rules:read' },
  input: z.strictObject(memberAddress),
  output: TaggedMemberView,
  etag: etagIn,

  run(context, { org, user }) {
    if (context.caller.user !== user) requireOrgRight(context, org, 'read');
    if (!context.engine.isMember(user, org)) throw notAMember(user);
    return withEtag(viewMember(context, org, user));
  },
});
