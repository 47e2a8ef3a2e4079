import type { MongoClient, UUID } from 'mongodb';
import type { Logger } from '../../core/logger';

const LOOK_EVERY_MS = 250;
const IDLE_MS = 2_000;

interface OpenTransaction {
  lsid: { id: UUID };
  transaction: { parameters: { txnNumber: unknown }; timeActiveMicros: unknown };
}

/**
 * A writer that dies in a transaction blocks all others until MongoDB aborts it, a minute later.
 * Aborting it sooner is safe: it can no longer commit, and a writer that is still alive retries.
 */
export class AbandonedTransactions {
  private nextLook = performance.now() + LOOK_EVERY_MS;
  /**
   * When each idle transaction was first seen. The key includes its progress, so any work resets
   * the time.
   */
  private idleSince = new Map<string, number>();

  constructor(
    private readonly client: MongoClient,
    private readonly logger: Logger,
  ) {}

  /** Call on each write conflict. */
  async end(): Promise<void> {
    const now = performance.now();
    if (now < this.nextLook) return;
    this.nextLook = now + LOOK_EVERY_MS;

    const admin = this.client.db('admin');
    const ours = {
      appName: this.client.options.appName,
      active: false,
      transaction: { $exists: true },
    };
    const pipeline = [{ $currentOp: { idleSessions: true } }, { $match: ours }];
    const idle = await admin
      .aggregate<OpenTransaction>(pipeline, { readConcern: 'local' })
      .toArray();

    const seen = this.idleSince;
    this.idleSince = new Map();
    for (const { lsid, transaction } of idle) {
      const progress = [lsid.id, transaction.parameters.txnNumber, transaction.timeActiveMicros];
      const key = progress.map(String).join();
      const since = seen.get(key) ?? now;
      this.idleSince.set(key, since);
      if (now - since < IDLE_MS) continue;
      await admin.command({ killSessions: [{ id: lsid.id }] });
      this.logger.warn({}, 'ended a transaction that another instance had abandoned');
    }
  }
}
