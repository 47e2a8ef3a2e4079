import { z } from 'zod';
import { Problem } from '../../core/errors';
import { quoted } from '../../core/text';
import { command } from '../../operation/operation';
import { requireOrgRight } from '../../operation/org-right';
import { IF_MATCH_HEADER, ifMatch } from '../../operation/preconditions';
import { previewOptions, PreviewView } from '../../operation/preview';
import { ANY } from '../../policy/rule';
import { roleSubject } from '../../policy/subject';
import { ROLE } from '../../tenancy/documents';
import { commitAdministration } from '../guards/commit-administration';
import { removeGroup } from './groups';
import { permissionsOfRole, requireRolePreconditions, roleAddress } from './role-view';

export const deleteRole = command({
  name: 'roles.delete',
  route: 'DELETE /v1/orgs/:org/roles/:role',
  summary: 'Deletes a role with its assignments, in this org alone. Needs `manage_roles`.',
  access: { user: true, service: 'rules:write' },
  headers: IF_MATCH_HEADER,
  input: z.strictObject({ ...roleAddress, ...ifMatch, ...previewOptions }),
  output: PreviewView.optional(),
  async run(context, { org, role, ...options }) {
    requireOrgRight(context, org, 'manage_roles');
    requireRolePreconditions(context, org, role, options);
    if (permissionsOfRole(context, ANY, role).length > 0) {
      throw new Problem(
        'conflict',
        `The role ${quoted(role)} is defined for every org, so one org cannot delete it.`,
      );
    }
    context.change.documents.set(ROLE, org, role, undefined);
    removeGroup(context, org, roleSubject(role), context.cached.get(ROLE, org, role) !== undefined);
    return commitAdministration(context, org, options);
  },
});
