import type { Engine } from '../../engine/engine';
import type { Permission, Sourced } from '../../policy/rule';
import type { AssetAddress } from '../asset';
import { ROLES, type Role } from '../rights';

/** An allow of one of the five bundles on one asset. */
export type Share = Sourced<Permission> & { action: Role };

export function shareRule(
  { org, type, id }: AssetAddress,
  subject: string,
  role: Role,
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

function isShare(rule: Sourced<Permission>): rule is Share {
  return rule.effect === 'allow' && ROLES.some((role) => role === rule.action);
}

/**
 * An asset's shares, expired ones included, for listing and editing. Never use it to decide access.
 */
export function sharesOn(engine: Engine, { org, type, id }: AssetAddress): Share[] {
  return [...engine.rules.find({ kind: 'permission', org, type, id })].filter(isShare);
}
