import { Problem } from '../../core/errors';
import type { Engine } from '../../engine/engine';
import { hasRule } from '../../engine/engine';
import type { WriteContext } from '../../operation/context';
import type { Sourced } from '../../policy/rule';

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
