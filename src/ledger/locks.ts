import type { Scope } from './scope';
import { addAll, overlaps } from './scope';
interface Waiter {
  scope: Scope;
  admit(release: () => void): void;
  refuse(error: Error): void;
}

/** Admits one holder at a time for each part of a scope, in order of arrival. */
export class Locks {
  private readonly held = new Set<string>();
  private waiters: Waiter[] = [];
  /** All that the waiters want. Whoever comes later must not overtake them for it. */
  private wanted = new Set<string>();

  /** Resolves with the way to release the scope, which may be called more than once. */
  acquire(scope: Scope): Promise<() => void> {
    return new Promise((admit, refuse) => this.admitOrQueue({ scope, admit, refuse }));
  }

  refuseWaiters(error: Error): void {
    for (const waiter of this.takeWaiters()) waiter.refuse(error);
  }

  private takeWaiters(): Waiter[] {
    const { waiters } = this;
    this.waiters = [];
    this.wanted = new Set();
    return waiters;
  }

  private admitOrQueue(waiter: Waiter): void {
    const { scope } = waiter;
    if (overlaps(scope, this.held) || overlaps(scope, this.wanted)) {
      this.waiters.push(waiter);
      addAll(this.wanted, scope);
      return;
    }
    addAll(this.held, scope);
    let isHeld = true;
    waiter.admit(() => {
      if (!isHeld) return;
      isHeld = false;
      for (const part of scope) this.held.delete(part);
      for (const next of this.takeWaiters()) this.admitOrQueue(next);
    });
  }
}
