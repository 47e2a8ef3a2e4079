import { z } from 'zod';
import { quoted } from '../../core/text';
import type { Context } from '../../operation/context';
import { hasOrgRight, objectVisibility } from '../../operation/org-right';
import {
  etagField,
  Preconditions,
  requirePreconditions,
  withEtag,
} from '../../operation/preconditions';
import { sortRules } from '../../policy/files/write-csv';
import { Name } from '../../policy/names';
import { ANY, isLive, type Permission, SOURCE, type Sourced } from '../../policy/rule';
import { Effect } from '../../policy/rule-schema';
import { roleSubject } from '../../policy/subject';
import { ROLE } from '../../tenancy/documents';
import { isNamed } from './groups';
import { liveMemberships, namesOf } from './memberships';

export const roleAddress = { org: Name, role: Name };

const Permissions = z.array(
  z.object({
    type: z.string(),
    id: z.string(),
    action: z.string(),
    effect: Effect,
    when: z.string().optional(),
    expires_at: z.string().optional(),
  }),
);

export const RoleView = z
  .object({
    name: z.string(),
    description: z.string().optional(),
    permissions: Permissions.describe('Those of this org, apart from shares.'),
    global_permissions: Permissions.describe(
      'Those that it has in every org, as a built-in role does.',
    ),
    inherits: z.array(z.string()),
  })
  .meta({ id: 'Role' });

/** A role's unexpired permissions. Shares are left out: they are managed on each asset. */
export function permissionsOfRole(
  { engine, clock }: Context,
  org: string,
  role: string,
): Sourced<Permission>[] {
  return [...engine.rules.find({ kind: 'permission', org, subject: roleSubject(role) })].filter(
    (rule) => rule.source !== SOURCE.assets && isLive(rule, clock()),
  );
}

export function viewRole(context: Context, org: string, name: string): z.output<typeof RoleView> {
  // `roles.put` replaces all permissions at once, so a user who may call it must see them all.
  const isSeen = hasOrgRight(context, org, 'manage_roles')
    ? () => true
    : objectVisibility(context, org);
  const permissionsIn = (ruleOrg: string) =>
    sortRules(permissionsOfRole(context, ruleOrg, name).filter(isSeen)).map(
      ({ type, id, action, effect, when, expires_at }) => ({
        type,
        id,
        action,
        effect,
        when,
        expires_at,
      }),
    );
  const inherited = liveMemberships(context, { org, subject: roleSubject(name) }).map(
    ({ group }) => group,
  );
  return {
    name,
    description: context.cached.get(ROLE, org, name)?.description,
    permissions: permissionsIn(org),
    global_permissions: permissionsIn(ANY),
    inherits: namesOf(inherited, 'role'),
  };
}

export const TaggedRoleView = RoleView.extend(etagField);

export function roleExists({ engine, cached }: Context, org: string, name: string): boolean {
  const isDescribed = cached.get(ROLE, org, name) !== undefined;
  return isDescribed || [org, ANY].some((of) => isNamed(engine, of, roleSubject(name)));
}

export function requireRolePreconditions(
  context: Context,
  org: string,
  name: string,
  given: Preconditions,
): void {
  requirePreconditions(given, `role ${quoted(name)}`, () =>
    roleExists(context, org, name) ? withEtag(viewRole(context, org, name)) : undefined,
  );
}
