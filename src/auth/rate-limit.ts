import type { Clock } from '../core/clock';
import { Problem } from '../core/errors';

const WINDOW_MS = 60_000;
/** Bounds memory, since callers can vary their address. The oldest counts are evicted first. */
const KEYS_KEPT = 100_000;

interface Window {
  count: number;
  endsAt: number;
}

/** A fixed-window rate limiter. A key's one-minute window starts at its first event. */
export class RateLimit {
  /** Ordered by end time. */
  private readonly windows = new Map<string, Window>();

  /** A limit of 0 means unlimited. `what` names the events in the error message. */
  constructor(
    private readonly what: string,
    readonly limit: number,
    private readonly clock: Clock,
  ) {}

  /** Counts one event, and returns the new count. */
  add(key: string): number {
    const window = this.live(key) ?? this.open(key);
    window.count++;
    return window.count;
  }

  /** Undoes one `add`, for an event that turned out not to count. */
  refund(key: string): void {
    const window = this.live(key);
    if (window && window.count > 0) window.count--;
  }

  requireRoom(key: string, limit = this.limit): void {
    const window = this.live(key);
    if (limit === 0 || !window || window.count < limit) return;
    const retryAfterSeconds = Math.ceil((window.endsAt - this.clock()) / 1000);
    const detail = `The limit is ${limit} ${this.what} a minute; try again in ${retryAfterSeconds} s.`;
    throw new Problem('rate_limited', detail, { retryAfterSeconds });
  }

  /** Counts one event, or throws `rate_limited`. */
  take(key: string, limit = this.limit): void {
    if (limit === 0) return;
    this.requireRoom(key, limit);
    this.add(key);
  }

  private live(key: string): Window | undefined {
    const window = this.windows.get(key);
    const left = window ? window.endsAt - this.clock() : 0;
    return left > 0 && left <= WINDOW_MS ? window : undefined;
  }

  private open(key: string): Window {
    const { windows } = this;
    windows.delete(key);
    // Evict in bulk: finding a Map's first entry is slow after many deletes from its front.
    if (windows.size >= KEYS_KEPT) {
      for (const old of windows.keys()) {
        if (windows.size <= KEYS_KEPT * 0.9 && this.live(old)) break;
        windows.delete(old);
      }
    }
    const window = { count: 0, endsAt: this.clock() + WINDOW_MS };
    windows.set(key, window);
    return window;
  }
}
