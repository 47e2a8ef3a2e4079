import { z } from 'zod';
import { folded } from '../../core/text';
import { query } from '../../operation/operation';
import { requireOrgRight } from '../../operation/org-right';
import { pageFrom, pageOf, paging } from '../../operation/page';
import { Name, RuleValue } from '../../policy/names';
import { ROLE } from '../../tenancy/documents';
import { groupNames } from './groups';
import { RoleView, viewRole } from './role-view';

export const listRoles = query({
  name: 'roles.list',
  route: 'GET /v1/orgs/:org/roles',
  summary: "Lists the org's roles, the built-in ones included. Needs `read`.",
  access: { user: true, service: 'rules:read' },
  input: z.strictObject({
    org: Name,
    q: RuleValue.optional().describe('Plain text in the name, in any case.'),
    ...paging,
  }),
  output: pageOf(RoleView),
  async run(context, { org, q = '', ...paged }) {
    requireOrgRight(context, org, 'read');
    const names = new Set([
      ...(await groupNames(context, org, 'role')),
      ...context.cached.all(ROLE, org).keys(),
    ]);
    const page = pageFrom(
      [...names].filter((name) => folded(name).includes(folded(q))),
      paged,
      (name) => name,
    );
    return { ...page, data: page.data.map((name) => viewRole(context, org, name)) };
  },
});
