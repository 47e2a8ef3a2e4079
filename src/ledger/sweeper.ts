import type { Clock } from '../core/clock';
import type { Logger } from '../core/logger';
import type { Ledger } from './ledger';

const EVERY_MS = 1_000;
const RULES_PER_SWEEP = 10_000;

/** Removes expired rules in an ordinary change. Checks do not depend on this: they test expiry themselves. */
export async function sweep(ledger: Ledger, clock: Clock): Promise<void> {
  const [first] = ledger.engine.rules.expiredAt(clock());
  if (!first) return;
  await ledger.write({ operation: 'rules.expire', actor: {} }, async (change) => {
    let count = 0;
    for (const rule of ledger.engine.rules.expiredAt(clock())) {
      change.rules.remove(rule);
      if (++count === RULES_PER_SWEEP) break;
    }
    await change.commit();
  });
}

/** Sweeps until stopped. Every instance may: whoever comes second finds nothing to remove. */
export function startSweeper(ledger: Ledger, clock: Clock, logger: Logger): () => void {
  let sweeping = false;
  const timer = setInterval(() => {
    if (sweeping) return;
    sweeping = true;
    void sweep(ledger, clock)
      .catch((error: unknown) => logger.warn({ err: error }, 'could not remove expired rules'))
      .finally(() => (sweeping = false));
  }, EVERY_MS);
  return () => clearInterval(timer);
}
