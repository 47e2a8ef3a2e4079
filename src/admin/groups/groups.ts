import { Problem } from '../../core/errors';
import { inSlices } from '../../core/slices';
import type { Engine } from '../../engine/engine';
import { hasRule } from '../../engine/engine';
import type { Context, WriteContext } from '../../operation/context';
import type { Sourced } from '../../policy/rule';
import { ANY, isLive } from '../../policy/rule';
import { requireGrantorHolds } from '../guards/no-escalation';
import { liveMemberships, namesOf, setGroups } from './memberships';

/** The teams or roles that the org's rules name. Roles include those defined for every org. */
export async function groupNames(
  { engine }: Context,
  org: string,
  prefix: 'role' | 'team',
): Promise<string[]> {
  const subjects = new Set<string>();
  for (const ruleOrg of prefix === 'role' ? [org, ANY] : [org]) {
    for (const kind of ['permission', 'membership'] as const) {
      await inSlices(engine.rules.find({ kind, org: ruleOrg }), (rule) => {
        if (rule.subject.startsWith(prefix)) subjects.add(rule.subject);
        if (rule.kind === 'membership') subjects.add(rule.group);
      });
    }
  }
  return namesOf(subjects, prefix);
}

/**
 * Sets the roles that a team or role inherits. The caller must hold every permission that the newly
 * added roles allow.
 */
export async function inheritRoles(
  context: WriteContext,
  org: string,
  subject: string,
  roles: readonly string[],
): Promise<void> {
  const gained = new Set(setGroups(context, { org, subject }, 'role', roles));
  for (const group of gained) {
    for (const membership of liveMemberships(context, { org, subject: group }))
      gained.add(membership.group);
  }
  const allows = [...gained]
    .flatMap((group) =>
      [org, ANY].flatMap((ruleOrg) => [
        ...context.engine.rules.find({ kind: 'permission', org: ruleOrg, subject: group }),
      ]),
    )
    .filter((rule) => rule.effect === 'allow' && isLive(rule, context.clock()));
  await requireGrantorHolds(context, org, allows);
}

/** Every rule of an org that names a subject, on either side. */
export function rulesOnSubject({ rules }: Engine, org: string, subject: string): Sourced[] {
  return [...rules.find({ org, subject }), ...rules.find({ org, group: subject })];
}

/** Teams and roles are not declared: one exists in an org while a rule there names it. */
export function isNamed({ rules }: Engine, org: string, subject: string): boolean {
  return hasRule(rules, { org, subject }) || hasRule(rules, { org, group: subject });
}

/** Removes a team or a role from one org: its permissions, its shares and its assignments. */
export function removeGroup(
  context: WriteContext,
  org: string,
  subject: string,
  isDescribed = false,
): void {
  const rules = rulesOnSubject(context.engine, org, subject);
  if (rules.length === 0 && !isDescribed)
    throw new Problem('not_found', `The org has no ${subject}.`);
  for (const rule of rules) context.change.rules.remove(rule);
}
