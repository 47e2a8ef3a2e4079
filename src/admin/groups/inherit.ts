import type { WriteContext } from '../../operation/context';
import { ANY, isLive } from '../../policy/rule';
import { holdAll } from '../guards/give-no-more';
import { liveMemberships, setGroups } from './memberships';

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
  await holdAll(context, org, allows);
}
