import { Problem } from '../../core/errors';
import { quoted } from '../../core/text';
import { Sight } from '../../engine/sight';
import type { WriteContext } from '../../operation/context';
import { isLive, isNamedSource, Permission, Sourced } from '../../policy/rule';
import type { AssetAddress } from '../asset';
import { requireRight, userOf } from '../rights';
import { sharesOn, type Share } from './shares';

/** Removes the subjects' shares. Returns those that stay, because a named source holds them. */
export function withdrawShares(
  context: WriteContext,
  asset: AssetAddress,
  subjects: ReadonlySet<string>,
): Share[] {
  const shares = sharesOn(context.engine, asset).filter(({ subject }) => subjects.has(subject));
  for (const share of shares) {
    if (isNamedSource(share.source)) continue;
    if (share.action === 'owner' && context.engine.isInForce(share)) {
      requireRight(context, asset, 'transfer');
    }
    context.change.rules.remove(share);
  }
  return shares.filter(({ source }) => isNamedSource(source));
}

/** Refuses a call that means to end or change a share which only its source can. */
export function refuseManaged(
  context: WriteContext,
  staying: readonly Sourced<Permission>[],
): void {
  const managed = staying.find((share) => isLive(share, context.clock()));
  if (!managed) return;
  const subject = new Sight(context.engine, userOf(context), managed.org).shown(managed.subject);
  const given = `The source ${quoted(managed.source)} gives ${subject} this access`;
  throw new Problem('conflict', `${given}; take it away there.`);
}
