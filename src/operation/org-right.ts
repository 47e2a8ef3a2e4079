import { Problem } from '../core/errors';
import { quoted } from '../core/text';
import { Visibility } from '../engine/visibility';
import { Permission } from '../policy/rule';
import { guard, type Context } from './context';

/** A user needs the action on the org. A service key without `X-Act-As` needs only its scope. */
export function hasOrgRight(
  { caller: { user }, engine }: Context,
  org: string,
  action: string,
): boolean {
  return user === undefined || engine.check({ user, org, action, type: 'org', id: org }).allowed;
}

export function requireOrgRight(context: Context, org: string, action: string): void {
  guard(context, () => {
    if (hasOrgRight(context, org, action)) return;
    throw new Problem('forbidden', `This needs ${action} on the org ${quoted(org)}.`);
  });
}

/** Tests whether the caller may see the object that a rule names. `read_audit` reveals them all. */
export function objectVisibility(
  context: Context,
  org: string,
): (object: Pick<Permission, 'type' | 'id'>) => boolean {
  const { user } = context.caller;
  if (user === undefined || hasOrgRight(context, org, 'read_audit')) return () => true;
  const visibility = new Visibility(context.engine, user, org);
  return (object) => visibility.seesObject(object);
}
