import type { Engine } from '../engine/engine';
import { isAssetType, type ObjectAddress } from '../policy/object';
import { ANY, type Permission, type Sourced } from '../policy/rule';
import { isRole } from './rights';

/** An allow that names one object. On an asset, it must be of one of the five bundles. */
export type Share = Sourced<Permission>;

export function shareRule(
  { org, type, id }: ObjectAddress,
  subject: string,
  role: string,
  expiresAt?: string,
): Permission {
  const rule = {
    kind: 'permission',
    subject,
    org,
    type,
    id,
    action: role,
    effect: 'allow',
  } as const;
  return expiresAt === undefined ? rule : { ...rule, expires_at: expiresAt };
}

/** An object's shares, expired ones included, for listing and editing. Never use it to decide access. */
export function sharesOn(engine: Engine, { org, type, id }: ObjectAddress): Share[] {
  return [...engine.rules.find({ kind: 'permission', org, type, id })].filter(
    ({ effect, action }) => effect === 'allow' && (isRole(action) || !isAssetType(type)),
  );
}

/** Whether a share's role, which may be `*`, includes a plain action. */
export function gives(engine: Engine, role: string, action: string): boolean {
  return role === ANY || engine.actionsOf(role).includes(action);
}
