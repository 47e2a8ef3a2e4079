import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { Problem } from '../core/errors';
import type { Store } from '../store/store';

/** If an instance dies while it holds the lease, the others wait this long. */
const LEASE_MS = 3_000;
const RENEW_MS = 1_000;
const LONGEST_WAIT_MS = 90_000;
const LONGEST_PAUSE_MS = 15;

/**
 * Waits for the store's write lease, and returns a function that releases it. The lease is for fairness
 * only: without it, a change that is slow to prepare would lose every race against a stream of small ones.
 */
export async function acquireWriteLease(
  { writeLease }: Store,
  meanwhile: () => Promise<void>,
): Promise<() => Promise<void>> {
  const holder = randomUUID();
  const giveUpAt = performance.now() + LONGEST_WAIT_MS;
  while (!(await writeLease.claim(holder, LEASE_MS))) {
    if (performance.now() > giveUpAt) {
      throw new Problem('store_unavailable', 'The store is too busy with other writers.');
    }
    await sleep(Math.random() * LONGEST_PAUSE_MS);
    await meanwhile();
  }
  // Failures are harmless: losing the lease costs one more attempt, and an unreleased lease expires.
  const ignore = (): void => undefined;
  const renewal = setInterval(
    () => void writeLease.claim(holder, LEASE_MS).catch(ignore),
    RENEW_MS,
  );
  return () => {
    clearInterval(renewal);
    return writeLease.release(holder).catch(ignore);
  };
}
