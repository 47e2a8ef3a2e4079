import { Problem } from '../../core/errors';
import { LIMITS } from '../../core/limits';
import type { Ledger } from '../../ledger/ledger';
import { RELOAD } from '../../ledger/replica';
import type { Feed } from '../../operation/subscription';
import { ANY } from '../../policy/rule';
import type { Change } from '../../store/change';

export interface Subscriber {
  /** Authorizes and sends the pushes of one change. */
  deliver(change: Change): Promise<void>;
  fail(error: unknown): void;
  /** Disconnects a subscriber that has fallen too far behind. */
  drop(): void;
}

/** How much a waiting change counts towards `LIMITS.changesBehind`. Large ones count for more. */
function weightOf({ added, removed, documents }: Change): number {
  return 1 + (added.length + removed.length + documents.length) / 100;
}

/** A reload skips changes, and they may be ones that the subscriber should have heard of. */
function skippedChanges(): Problem {
  return new Problem(
    'history_pruned',
    'This instance missed changes that have since been pruned; read the current state, and subscribe again.',
  );
}

/**
 * Delivers changes to a subscriber in order: first missed ones from the history, then live ones.
 */
export class DeliveryQueue {
  private readonly waiting: Change[] = [];
  private weight = 0;
  private running = true;
  private stopped = false;
  private readonly stopListening: () => void;
  /** Changes up to this revision come from the history, and later ones from `onChange`. */
  private readonly liveAfter: number;

  constructor(
    private readonly ledger: Ledger,
    private readonly feed: Pick<Feed, 'org' | 'after'>,
    private readonly subscriber: Subscriber,
  ) {
    this.liveAfter = ledger.revision;
    this.stopListening = ledger.onChange((change) => this.enqueue(change));
  }

  start(): void {
    void this.run(this.ledger.history.changes({ ...this.feed, before: this.liveAfter + 1 }));
  }

  stop(): void {
    this.stopped = true;
    this.waiting.length = 0;
    this.stopListening();
  }

  private enqueue(change: Change): void {
    const { org, after } = this.feed;
    const isForOrg = org === undefined || change.orgs.includes(org) || change.orgs.includes(ANY);
    if (change.revision <= after || !isForOrg) return;
    if (this.weight > LIMITS.changesBehind) return this.subscriber.drop();
    this.waiting.push(change);
    this.weight += weightOf(change);
    if (!this.running) void this.run([]);
  }

  private async run(missed: AsyncIterable<Change> | Change[]): Promise<void> {
    this.running = true;
    try {
      for await (const change of missed) {
        if (this.stopped) return;
        await this.subscriber.deliver(change);
      }
      for (let change = this.waiting.shift(); change; change = this.waiting.shift()) {
        if (change.operation === RELOAD) throw skippedChanges();
        this.weight -= weightOf(change);
        await this.subscriber.deliver(change);
      }
    } catch (error) {
      if (!this.stopped) this.subscriber.fail(error);
    } finally {
      this.running = false;
    }
  }
}
