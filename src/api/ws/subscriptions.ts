import { subscribeChanges } from '../../admin/history/subscribe-changes';
import { subscribeAssets } from '../../assets/live/subscribe-assets';
import type { Caller } from '../../auth/caller';
import { Problem } from '../../core/errors';
import { LIMITS } from '../../core/limits';
import { dispatch, readAs } from '../../operation/dispatch';
import type { Operation } from '../../operation/operation';
import type { Runtime } from '../../operation/runtime';
import type { Feed } from '../../operation/subscription';
import { historyPruned } from '../../store/change-record';
import { DeliveryQueue } from './delivery-queue';
import type { Address, MessageId, Request } from './messages';

export const SUBSCRIPTIONS: readonly Operation[] = [subscribeAssets, subscribeChanges];

/** What subscriptions need of their socket. */
export interface Channel {
  send(to: Address, event: string, payload: unknown, revision?: number): Promise<void>;
  fail(to: Address, error: unknown): Promise<void>;
  drop(): void;
}

/** One socket's subscriptions, by the id of the message that began each. */
export class Subscriptions {
  /** A subscription that is still being opened has no queue yet. */
  private readonly open = new Map<MessageId, { queue?: DeliveryQueue }>();

  constructor(
    private readonly runtime: Runtime,
    private readonly channel: Channel,
  ) {}

  async begin(operation: Operation, caller: Caller, request: Request): Promise<void> {
    const { id, payload } = request;
    if (this.open.has(id))
      throw new Problem('conflict', 'A subscription with this id is already open.');
    if (this.open.size >= LIMITS.subscriptionsPerSocket) {
      throw new Problem(
        'too_large',
        `A socket holds at most ${LIMITS.subscriptionsPerSocket} subscriptions.`,
      );
    }
    const entry: { queue?: DeliveryQueue } = {};
    this.open.set(id, entry);
    const isOpen = (): boolean => this.open.get(id) === entry;
    try {
      const feed = (await dispatch(this.runtime, operation, caller, payload)) as Feed;
      await this.runtime.ledger.reach(feed.after);
      await this.requireResumable(feed);
      if (isOpen()) entry.queue = this.queueFor(feed, operation, caller, request, isOpen);
      await this.channel.send(request, 'result', { revision: String(feed.after) });
      entry.queue?.start();
    } catch (error) {
      if (isOpen()) this.end(id);
      throw error;
    }
  }

  /** Returns whether the subscription was open. */
  end(id: MessageId): boolean {
    this.open.get(id)?.queue?.stop();
    return this.open.delete(id);
  }

  endAll(): void {
    for (const id of this.open.keys()) this.end(id);
  }

  /** Refuses at once, rather than after a `result` that says that the subscription has begun. */
  private async requireResumable({ after }: Feed): Promise<void> {
    const { ledger } = this.runtime;
    if (after >= ledger.revision) return;
    const pruned = await ledger.history.prunedThrough();
    if (after < pruned) throw historyPruned(pruned);
  }

  private queueFor(
    feed: Feed,
    operation: Operation,
    caller: Caller,
    { id, route }: Request,
    isOpen: () => boolean,
  ): DeliveryQueue {
    const { runtime, channel } = this;
    const to = { id, route };
    return new DeliveryQueue(
      runtime.ledger,
      { org: feed.org, after: feed.after },
      {
        async deliver(change) {
          const pushes = await readAs(runtime, operation, caller, { org: feed.org }, (context) =>
            feed.pushesFor(context, change),
          );
          if (!isOpen()) return;
          // Send without awaiting in between: the pushes were authorized for this moment only.
          const revision = String(change.revision);
          await Promise.all(
            pushes.map(({ event, payload }) =>
              channel.send(to, event, { ...payload, revision }, change.revision),
            ),
          );
        },
        fail: (error) => {
          this.end(id);
          void channel.fail(to, error);
        },
        drop: () => channel.drop(),
      },
    );
  }
}
