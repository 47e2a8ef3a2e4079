import type { WriteContext } from '../../operation/context';
import { INHERITED } from '../../policy/containers';
import { endOf, type Permission, SOURCE } from '../../policy/rule';
import {
  excusedFor,
  requireGrantable,
  requireInheritedItemsViewable,
} from '../../sharing/grantable';
import { requireRight } from '../../sharing/rights';
import { containerSubject } from '../../sharing/rules-naming';
import { shareRule } from '../../sharing/shares';
import type { Asset, AssetRef } from '../asset';

/** The rule through which those who may read a container may view one of its items. */
export function inheritedGrant(container: Asset, item: AssetRef, expiresAt?: string): Permission {
  const address = { ...item, org: container.org };
  return shareRule(address, containerSubject(container), INHERITED, expiresAt);
}

/**
 * Lets the container's readers view the item. This shares the item, so it needs the same rights.
 */
export async function startInheritance(
  context: WriteContext,
  container: Asset,
  item: AssetRef,
  expiresAt: string | undefined,
): Promise<void> {
  const address = { ...item, org: container.org };
  requireRight(context, address, 'share');
  const grant = inheritedGrant(container, item, expiresAt);
  const isExcused = excusedFor(context, address.org, () => [
    { subject: grant.subject, until: endOf(grant) },
  ]);
  requireGrantable(context, address, INHERITED, expiresAt, isExcused);
  const held = context.engine.rules.get(grant);
  if (held && endOf(held) === endOf(grant)) return;
  if (!held || endOf(held) < endOf(grant))
    await requireInheritedItemsViewable(context, address, expiresAt, isExcused);
  context.change.rules.add(grant, SOURCE.assets);
}
