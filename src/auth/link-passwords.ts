import { LRUCache } from 'lru-cache';
import { SEPARATOR } from '../policy/rule';
import { networkOf } from './addresses';
import type { Caller } from './caller';
import { verifyPassword } from './password';
import type { RateLimit } from './rate-limit';
import { digestOf } from './secret';

const RESULTS_KEPT = 1_000;

/** Tries visitors' passwords, within the limit on wrong ones. */
export class LinkPasswords {
  /** Recent results, so that a page which loads twenty charts at once costs one scrypt, not twenty. */
  private readonly results = new LRUCache<string, Promise<boolean>>({ max: RESULTS_KEPT });

  constructor(private readonly limit: RateLimit) {}

  async opens(
    { address, blockedUser = '', user = blockedUser, personal }: Caller,
    given: string,
    hash: string,
  ): Promise<boolean> {
    // A service's users share its address, and must not lock one another out.
    const party = [networkOf(address), personal ? '' : user, hash].join(SEPARATOR);
    this.limit.requireRoom(party);
    const attempt = digestOf(hash + SEPARATOR + given);
    const known = this.results.get(attempt);
    if (known) {
      const isRight = await known;
      if (!isRight) this.limit.add(party);
      return isRight;
    }

    // Counted first, or a burst of guesses would all be under way before any had failed.
    this.limit.add(party);
    const result = verifyPassword(given, hash);
    this.results.set(attempt, result);
    result.catch(() => this.results.delete(attempt));
    if (await result) this.limit.refund(party);
    return result;
  }
}
