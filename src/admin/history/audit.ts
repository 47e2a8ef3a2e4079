import { z } from 'zod';
import { query } from '../../operation/operation';
import { requireOrgRight } from '../../operation/org-right';
import { pageOf } from '../../operation/page';
import { Name } from '../../policy/names';
import { ChangeView } from './change-view';
import { historyFields, pageOfChanges } from './page-of-changes';

export const listAudit = query({
  name: 'audit.list',
  route: 'GET /v1/orgs/:org/audit',
  summary: "Lists the org's part of each change, oldest first. Needs `read_audit`.",
  access: { user: true, service: 'rules:read' },
  input: z.strictObject({ org: Name, ...historyFields }),
  output: pageOf(ChangeView),
  run(context, { org, ...fields }) {
    requireOrgRight(context, org, 'read_audit');
    return pageOfChanges(context, org, fields);
  },
});
