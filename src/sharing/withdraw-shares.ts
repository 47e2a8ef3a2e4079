import { TRANSFER } from '../engine/decision';
import type { WriteContext } from '../operation/context';
import type { ObjectAddress } from '../policy/object';
import { requireRight } from './rights';
import { gives, sharesOn, type Share } from './shares';

/**
 * Removes the subjects' shares. A share that a named source manages cannot be removed, so it makes
 * the call fail unless `mayStay` accepts it. Returns the shares that stay.
 */
export function withdrawShares(
  context: WriteContext,
  object: ObjectAddress,
  subjects: ReadonlySet<string>,
  mayStay: (share: Share) => boolean = () => false,
): Share[] {
  const { engine, change } = context;
  const shares = sharesOn(engine, object).filter(({ subject }) => subjects.has(subject));
  const endsAnOwnership = shares.some(
    (share) =>
      (share.action === 'owner' || gives(engine, share.action, TRANSFER)) &&
      engine.isInForce(share) &&
      !change.rules.isManaged(share),
  );
  if (endsAnOwnership) requireRight(context, object, 'transfer');

  const staying: Share[] = [];
  for (const share of shares) {
    if (change.rules.isManaged(share) && mayStay(share)) staying.push(share);
    else change.rules.remove(share);
  }
  return staying;
}
