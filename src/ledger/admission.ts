import { Problem } from '../core/errors';
import { LIMITS } from '../core/limits';

const LONGEST_WAIT_MS = 10_000;

/** Bounds the writes that are under way, and keeps a share of the room for each org. */
export class Admission {
  private total = 0;
  /** By org, when each of its writes arrived, oldest first. */
  private readonly arrivals = new Map<string, Set<{ at: number }>>();

  constructor(private readonly room: number = LIMITS.writesUnderWay) {}

  /** Throws at once if there is no room. Returns the way to leave. */
  enter(org: string): () => void {
    const at = performance.now();
    const own = this.arrivals.get(org) ?? new Set();
    const free = this.room - this.total;
    if (free === 0) throw new Problem('overloaded', 'This instance has too many writes under way.');
    // An org may take only as many places as it leaves free, so a flood always leaves room for others.
    if (own.size >= free) {
      throw new Problem('rate_limited', 'Too many writes of this org are under way.', {
        retryAfterSeconds: 1,
      });
    }
    // The oldest may be a large change that is being worked on. The next one has only waited.
    const [, next] = own;
    if (next && at - next.at > LONGEST_WAIT_MS)
      throw new Problem('overloaded', "This org's writes are waiting for a large change.", {
        retryAfterSeconds: 5,
      });

    const arrival = { at };
    this.arrivals.set(org, own.add(arrival));
    this.total++;
    return () => {
      this.total--;
      own.delete(arrival);
      if (own.size === 0) this.arrivals.delete(org);
    };
  }
}
