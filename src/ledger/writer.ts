import type { Clock } from '../core/clock';
import { isProblem } from '../core/errors';
import { turnPacer } from '../core/slices';
import { prefixOf } from '../policy/subject';
import type { DocumentReader } from '../store/store';
import { Admission } from './admission';
import {
  Attempt,
  type AttemptOptions,
  changesCached,
  withRelated,
  type WritePlan,
} from './attempt';
import { Locks } from './locks';
import { allCommitted, Outdated } from './pending';
import type { Scope } from './scope';
import { addAll, EVERYTHING, overlaps } from './scope';
import { Transaction } from './transaction';
import type { Origin } from './write-hooks';
import { type Lease, tooBusy, WriteLeases } from './write-leases';
/** A write that holds its locks and a lease can lose only to writes that began before it, so this is ample. */
const ATTEMPTS = 50;
/** At first, a write with a wider scope than this takes no lock, in the hope that it needs none. */
const FEW_PARTS = 16;
/** A write that takes longer than this will not fit into one turn. */
const SLOW_MS = 40;
const NOTHING: Scope = new Set();

export type Write<T> = (change: Transaction, documents: DocumentReader) => Promise<T>;

export interface WriterOptions extends AttemptOptions {
  leases: WriteLeases;
  clock: Clock;
}

/** What the attempts at one write have learnt. */
interface Progress {
  plan: WritePlan;
  losses: number;
  readonly arrivedAt: number;
  /** By name. Held from an attempt that was too slow to beat another instance, until the write is over. */
  readonly leases: Map<string, Lease>;
}

/** The locks of an attempt. They spare it from starting again. Only its own checks make it safe. */
function locksFor({ plan, losses }: Progress): Scope {
  const scope = new Set([...plan.scope].filter(isLockable));
  const isWide = scope.has(EVERYTHING) || scope.size > FEW_PARTS;
  return isWide && losses < (scope.has(EVERYTHING) ? 2 : 1) ? NOTHING : scope;
}

/** Runs this instance's writes: one at a time for each org, and each on the state just before it. */
export class Writer {
  private readonly locks = new Locks();
  /** One at a time for each org, to bound their memory. */
  private readonly dryRuns = new Locks();
  private readonly admission = new Admission();
  /** Writes that wait for one lock follow each other without a break, and checks must go on meanwhile. */
  private readonly pause = turnPacer();
  private readonly underWay = new Set<Promise<unknown>>();

  constructor(private readonly options: WriterOptions) {}

  /** `work` is run again, its authorization included, whenever what it read changes before it is committed. */
  async write<T>(origin: Origin, work: Write<T>, plan: WritePlan): Promise<T> {
    const leave = this.admission.enter(plan.org ?? '');
    const progress: Progress = { plan, losses: 0, arrivedAt: performance.now(), leases: new Map() };
    const result = this.attemptUntilSettled(origin, work, progress);
    this.underWay.add(result);
    try {
      return await result;
    } catch (error) {
      // Fail the waiting writes now. Otherwise each would wait for the same timeout, one after another.
      if (isProblem(error, 'store_unavailable')) this.locks.refuseWaiters(error);
      throw error;
    } finally {
      this.underWay.delete(result);
      leave();
      void releaseLeases(progress);
    }
  }

  async drain(): Promise<void> {
    await Promise.allSettled(this.underWay);
  }

  private async attemptUntilSettled<T>(
    origin: Origin,
    work: Write<T>,
    progress: Progress,
  ): Promise<T> {
    for (; progress.losses < ATTEMPTS; progress.losses++) {
      const attempt = await this.begin(progress);

      const transaction = new Transaction({ ...this.options, origin, attempt });
      try {
        return await settled(attempt, () => work(transaction, attempt));
      } catch (error) {
        if (!(error instanceof Outdated)) throw error;
      } finally {
        // The answer need not wait while drafts are cleared away.
        void attempt.close();
      }
      await this.learnFrom(attempt, progress);
    }
    throw tooBusy();
  }

  /** Waits until the write can run with a fair chance, and begins an attempt. */
  private async begin(progress: Progress): Promise<Attempt> {
    const { follower, committer, leases, pending } = this.options;
    const { plan, losses, arrivedAt } = progress;
    const reads = withRelated(this.options, plan.scope);
    if (progress.leases.size === 0 && !plan.isDryRun) await leases.giveWay(reads);
    addAll(reads, plan.alsoReads ?? []);

    let endTurn: (() => void) | undefined;
    const takesTurn = committer.takesTurns && !plan.isDryRun;
    const catchesUp = losses > 0 || plan.needsCommitted || !follower.isFresh;
    if (takesTurn) endTurn = await committer.nextTurn();
    else if (catchesUp) await follower.catchUp();

    let unlock: (() => void) | undefined;
    const letGo = (): void => {
      unlock?.();
      endTurn?.();
    };
    try {
      unlock = await (plan.isDryRun && losses === 0
        ? this.dryRuns.acquire(new Set([`org:${plan.org ?? ''}`]))
        : this.locks.acquire(locksFor(progress)));
      await this.pause();
      const unusable = pending.all.filter(
        (each) =>
          overlaps(reads, each.writes) &&
          (plan.needsCommitted || changesCached(this.options, each)),
      );
      // They cannot be committed while the turn waits for this write.
      if (unusable.length > 0) endTurn?.();
      await allCommitted(unusable);
    } catch (error) {
      letGo();
      throw error;
    }
    return new Attempt(this.options, plan, follower.isCurrentAsOf(arrivedAt), letGo);
  }

  private async learnFrom(attempt: Attempt, progress: Progress): Promise<void> {
    const { plan } = progress;
    const scope = progress.losses > 0 ? withRelated(this.options, attempt.scope) : attempt.scope;
    // A refusal that rested on a dropped change must not meet the same fate again and again.
    const needsCommitted = plan.needsCommitted || attempt.endedWithoutChange;
    progress.plan = { ...plan, scope, needsCommitted };
    const isSlow = attempt.milliseconds >= SLOW_MS || progress.losses >= ATTEMPTS / 10;
    const lost = isSlow && !plan.isDryRun ? attempt.lostToOthers() : [];
    const wanted = new Set([...progress.leases.keys(), ...lost.filter(isLockable)]);
    if (wanted.size === progress.leases.size || progress.leases.has(EVERYTHING)) return;
    // All are taken afresh and in order, so that no two writes can each wait for the other.
    await releaseLeases(progress);
    const names =
      wanted.has(EVERYTHING) || wanted.size > FEW_PARTS ? [EVERYTHING] : [...wanted].sort();
    for (const name of names) progress.leases.set(name, await this.options.leases.acquire(name));
  }
}

/** Other writes declare orgs and sources, and so wait for those. */
function isLockable(part: string): boolean {
  return part === EVERYTHING || ['org', 'source'].includes(prefixOf(part));
}

async function releaseLeases({ leases }: Progress): Promise<void> {
  const held = [...leases.values()];
  leases.clear();
  await Promise.all(held.map((lease) => lease.release()));
}

/** The work's result or error, once it is sure that it rests on committed and current rules. */
async function settled<T>(attempt: Attempt, work: () => Promise<T>): Promise<T> {
  let result: T;
  try {
    result = await work();
  } catch (error) {
    if (!(error instanceof Outdated) && !isProblem(error, 'store_unavailable'))
      await attempt.confirm();
    throw error;
  }
  await attempt.confirm();
  return result;
}
