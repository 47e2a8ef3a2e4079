import { z } from 'zod';
import { invalidField } from '../../core/errors';
import { LIMITS } from '../../core/limits';
import { listOf } from '../../core/list-of';
import { textUpTo } from '../../core/text';
import { Time } from '../../core/time';
import { hasRule } from '../../engine/engine';
import type { WriteContext } from '../../operation/context';
import { command } from '../../operation/operation';
import { requireOrgRight } from '../../operation/org-right';
import {
  etagIn,
  PRECONDITION_HEADERS,
  preconditions,
  withEtag,
} from '../../operation/preconditions';
import { previewOptions, PreviewView } from '../../operation/preview';
import { warningsField, withWarnings } from '../../operation/warnings';
import { requireSegment, RuleId, RuleValue } from '../../policy/names';
import { expiryOf, isLive, type Permission, ruleKey, SOURCE } from '../../policy/rule';
import { Effect, When } from '../../policy/rule-schema';
import { roleSubject } from '../../policy/subject';
import { validateRule } from '../../policy/validate-rule';
import { ROLE } from '../../tenancy/documents';
import { commitAdministration } from '../guards/commit-administration';
import { requireGrantorHolds } from '../guards/no-escalation';
import { indexRules } from '../rules/index-rules';
import { inheritRoles } from './groups';
import { GroupNames } from './memberships';
import {
  permissionsOfRole,
  requireRolePreconditions,
  roleAddress,
  roleExists,
  TaggedRoleView,
  viewRole,
} from './role-view';

const PermissionInput = z.strictObject({
  type: RuleValue,
  id: RuleId,
  action: RuleValue,
  effect: Effect,
  when: When.optional(),
  expires_at: Time.optional().describe(
    'By default, one that the role has with the same `when` keeps its expiry.',
  ),
});

function* ignoredAmong(
  { engine, clock }: WriteContext,
  wanted: readonly Permission[],
): Generator<string> {
  for (const [index, rule] of wanted.entries()) {
    const held = engine.rules.get(rule);
    if (held?.source === SOURCE.assets && isLive(held, clock())) {
      yield `permissions.${index} was ignored: the role has it as a share, which stays as it is.`;
    } else if (!isLive(rule, clock())) yield `permissions.${index} has already expired.`;
  }
}

/** Replaces the role's permissions, and returns those that are new or have a new expiry. */
function setPermissions(
  context: WriteContext,
  org: string,
  role: string,
  wanted: readonly Permission[],
): Permission[] {
  const { engine, change, clock } = context;
  const keys = new Set(wanted.map(ruleKey));
  for (const held of permissionsOfRole(context, org, role))
    if (!keys.has(ruleKey(held))) change.rules.remove(held);

  return wanted.filter((rule) => {
    const held = engine.rules.get(rule);
    if (held && isLive(held, clock())) {
      const isSame = rule.expires_at === undefined || rule.expires_at === expiryOf(held);
      if (isSame || held.source === SOURCE.assets) return false;
    }
    change.rules.adopt(rule, SOURCE.api);
    return true;
  });
}

export const putRole = command({
  name: 'roles.put',
  route: 'PUT /v1/orgs/:org/roles/:role',
  summary:
    "Sets a role's permissions in this org. Needs `manage_roles`, and all that is put into it.",
  access: { user: true, service: 'rules:write' },
  headers: PRECONDITION_HEADERS,
  input: z.strictObject({
    ...roleAddress,
    permissions: listOf(PermissionInput, LIMITS.permissionsPerRole),
    inherits: GroupNames.optional().describe(
      'The roles that it includes. They change only when given.',
    ),
    description: textUpTo(LIMITS.noteLength).optional(),
    ...preconditions,
    ...previewOptions,
  }),
  output: TaggedRoleView.extend({ ...PreviewView.partial().shape, ...warningsField }),
  etag: etagIn,
  async run(context, { org, role, permissions, inherits, description, ...options }) {
    const { change, cached } = context;
    requireOrgRight(context, org, 'manage_roles');
    requireRolePreconditions(context, org, role, options);
    requireSegment('org', org, () => hasRule(context.engine.rules, { org }));
    requireSegment('role', role, () => roleExists(context, org, role));
    const subject = roleSubject(role);
    const wanted = permissions.map((permission, index): Permission => {
      const rule = { kind: 'permission', subject, org, ...permission } as const;
      const error = validateRule(rule);
      if (error) throw invalidField(`permissions.${index}.${error.path}`, error.message);
      return rule;
    });
    const { pathOf } = await indexRules(wanted, 'permissions');
    change.pathOf = (rule) => pathOf(rule) || 'inherits';

    const warnings = [...ignoredAmong(context, wanted)];
    const allows = setPermissions(context, org, role, wanted).filter(
      ({ effect }) => effect === 'allow',
    );
    // First, since an inherited role may bring the conditional deny that binds the caller too.
    if (inherits) await inheritRoles(context, org, subject, inherits);
    await requireGrantorHolds(
      context,
      org,
      allows.map((rule) => ({ ...rule, source: SOURCE.api })),
    );

    change.documents.set(ROLE, org, role, {
      description: description ?? cached.get(ROLE, org, role)?.description,
    });
    const shown = await commitAdministration(context, org, options);
    return { ...withEtag(viewRole(context, org, role)), ...shown, ...withWarnings(warnings) };
  },
});
