import type { WriteContext } from '../../operation/context';
import type { AssetAddress } from '../asset';
import { requireRight } from '../rights';
import { sharesOn, type Share } from './shares';

/**
 * Removes the subjects' shares. A share that a named source manages cannot be removed, so it makes
 * the call fail unless `mayStay` accepts it. Returns the shares that stay.
 */
export function withdrawShares(
  context: WriteContext,
  asset: AssetAddress,
  subjects: ReadonlySet<string>,
  mayStay: (share: Share) => boolean = () => false,
): Share[] {
  const { engine, change } = context;
  const shares = sharesOn(engine, asset).filter(({ subject }) => subjects.has(subject));
  const endsAnOwnership = shares.some(
    (share) =>
      share.action === 'owner' && engine.isInForce(share) && !change.rules.isManaged(share),
  );
  if (endsAnOwnership) requireRight(context, asset, 'transfer');

  const staying: Share[] = [];
  for (const share of shares) {
    if (change.rules.isManaged(share) && mayStay(share)) staying.push(share);
    else change.rules.remove(share);
  }
  return staying;
}
