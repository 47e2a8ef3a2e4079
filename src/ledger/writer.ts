import type { Clock } from '../core/clock';
import { isProblem, Problem } from '../core/errors';
import type { DocumentReader, Store } from '../store/store';
import { ConsistentReader } from './consistent-reader';
import type { Follower } from './follower';
import type { Queue } from './queue';
import type { Replica } from './replica';
import { Outdated, Transaction } from './transaction';
import type { Origin, WriteHooks } from './write-hooks';
import { acquireWriteLease } from './write-lease';

/** A write that holds the lease can lose only to writes that began before it, so this is ample. */
const ATTEMPTS = 50;

export type Write<T> = (change: Transaction, documents: DocumentReader) => Promise<T>;

export interface WriterOptions {
  store: Store;
  replica: Replica;
  queue: Queue;
  follower: Follower;
  clock: Clock;
  hooks: WriteHooks;
}

/** Runs this instance's writes one at a time, each against the revision on top of which it commits. */
export class Writer {
  constructor(private readonly options: WriterOptions) {}

  /** `work` is run again, its authorization included, whenever another instance gets in first. */
  async write<T>(origin: Origin, work: Write<T>): Promise<T> {
    const { store, queue, follower } = this.options;
    const catchUp = (): Promise<void> => follower.catchUp('held');
    const leaveQueue = await queue.enter();
    let releaseLease: (() => Promise<void>) | undefined;
    let leaving: Promise<void> | undefined;
    // The lease goes first, so that the next write does not find it taken. The caller waits for neither.
    const leave = (): void => {
      leaving ??= Promise.resolve(releaseLease?.()).then(leaveQueue);
    };
    try {
      const isTaken = store.writeLease.isTaken().catch(() => false);
      // A refusal or a no-op never reaches the store's revision check, so it too must start from current rules.
      await catchUp();
      let contended = await isTaken;
      for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
        if (contended) {
          releaseLease ??= await acquireWriteLease(store, catchUp);
          await catchUp();
        }
        try {
          return await this.attempt(origin, work, leave);
        } catch (error) {
          if (!(error instanceof Outdated)) throw error;
          contended = true;
        }
      }
      throw new Problem('store_unavailable', 'The store is too busy with other writers.');
    } catch (error) {
      // Fail the queued writes now. Otherwise each would wait for the same timeout, one after another.
      if (isProblem(error, 'store_unavailable')) queue.refuseWaiters(error);
      throw error;
    } finally {
      leave();
    }
  }

  private async attempt<T>(origin: Origin, work: Write<T>, leaveQueue: () => void): Promise<T> {
    const { store, replica, follower } = this.options;
    const transaction = new Transaction({ ...this.options, origin, leaveQueue });
    // Before the commit, a document that is newer than our rules means that we have lost the race.
    const documents = new ConsistentReader(store, replica, () =>
      transaction.isCommitted ? follower.catchUp('not held') : Promise.reject(new Outdated()),
    );
    try {
      return await work(transaction, documents);
    } finally {
      await transaction.close();
    }
  }
}
