import { z } from 'zod';
import { Problem } from '../../core/errors';
import { instant } from '../../operation/operation';
import { requireOrgRight } from '../../operation/org-right';
import { etagIn, withEtag } from '../../operation/preconditions';
import { roleSubject } from '../../policy/subject';
import { roleAddress, roleExists, TaggedRoleView, viewRole } from './role-view';

export const getRole = instant({
  name: 'roles.get',
  route: 'GET /v1/orgs/:org/roles/:role',
  summary: 'Gets a role, with an `ETag`. Needs `read`.',
  access: { user: true, service: 'rules:read' },
  input: z.strictObject(roleAddress),
  output: TaggedRoleView,
  etag: etagIn,

  run(context, { org, role }) {
    requireOrgRight(context, org, 'read');
    if (!roleExists(context, org, role))
      throw new Problem('not_found', `The org has no ${roleSubject(role)}.`);
    return withEtag(viewRole(context, org, role));
  },
});
