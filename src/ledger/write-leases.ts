import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { withTimeout } from '../core/deadline';
import { Problem } from '../core/errors';
import type { Store } from '../store/store';
import { Replica } from './replica';
import type { Scope } from './scope';
import { overlaps } from './scope';
/** If an instance dies while it holds a lease, the others wait this long. */
const LEASE_MS = 3_000;
const RENEW_MS = 1_000;
const LONGEST_WAIT_MS = 90_000;
const LONGEST_PAUSE_MS = 25;
/** While commits follow each other closely, not every one needs a look at the leases. */
const LOOK_EVERY_MS = 40;

/** The lease for committing a group. Any other lease is named by a part of a scope. */
export const TURN = 'turn';

export interface Lease {
  /** Someone else held it at first. */
  wasTaken: boolean;
  release(): Promise<void>;
}

export function tooBusy(): Problem {
  return new Problem('overloaded', 'The store is too busy with other writers.');
}

/**
 * The store's write leases. They are for fairness only: without them, one busy instance could win
 * every race, and a change that is slow to prepare would lose every race against small ones.
 */
export class WriteLeases {
  /** The scope that was leased when we last looked. */
  private leased: Scope = new Set();
  private nextLook: Promise<void> | undefined;

  private lookedAt = -Infinity;

  constructor(
    private readonly store: Store,
    private readonly replica: Replica,
  ) {}

  /** Returns whether it found anyone taking a turn. */
  async look(): Promise<boolean> {
    if (performance.now() - this.lookedAt < LOOK_EVERY_MS) return false;
    this.lookedAt = performance.now();
    const names = new Set(await this.store.writeLease.taken().catch(() => []));
    const isTurnTaken = names.delete(TURN);
    this.leased = names;
    return isTurnTaken;
  }

  /** Waits while a slow write has leased any of the scope. */
  async giveWay(scope: Scope): Promise<void> {
    const giveUpAt = performance.now() + LONGEST_WAIT_MS;
    while (overlaps(scope, this.leased)) {
      if (performance.now() > giveUpAt) throw tooBusy();
      await (this.nextLook ??= sleep(LONGEST_PAUSE_MS).then(async () => {
        await this.look();
        this.nextLook = undefined;
      }));
    }
  }

  async acquire(name: string): Promise<Lease> {
    const { writeLease } = this.store;
    const holder = randomUUID();
    const claim = (): Promise<boolean> => writeLease.claim(name, holder, LEASE_MS);
    const start = performance.now();
    let wasTaken = false;
    while (!(await claim())) {
      wasTaken = true;
      if (performance.now() - start > LONGEST_WAIT_MS) throw tooBusy();
      // A holder lets go just after its commit, so a change is the sign to ask again.
      let stop = (): void => undefined;
      const changed = new Promise<unknown>((resolve) => (stop = this.replica.onChange(resolve)));
      await withTimeout(changed, LONGEST_PAUSE_MS * (1 + Math.random()));
      stop();
    }
    // Failures are harmless: losing a lease costs one more attempt, and an unreleased lease expires.
    const ignore = (): void => undefined;
    const renewal = setInterval(() => void claim().catch(ignore), RENEW_MS);
    return {
      wasTaken,
      release() {
        clearInterval(renewal);
        return writeLease.release(name, holder).catch(ignore);
      },
    };
  }
}
