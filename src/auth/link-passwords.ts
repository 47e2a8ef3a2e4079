import { SEPARATOR } from '../policy/rule';
import { networkOf } from './addresses';
import type { Caller } from './caller';
import { isPassword } from './password';
import type { RateLimit } from './rate-limit';
import { digestOf } from './secret';

const VERDICTS_KEPT = 1_000;

/** Tries visitors' passwords, within the limit on wrong ones. */
export class LinkPasswords {
  /** A page that loads twenty charts at once then costs one scrypt, and counts as one try. */
  private readonly verdicts = new Map<string, Promise<boolean>>();

  constructor(private readonly limit: RateLimit) {}

  async opens(
    { address, demotedUser = '', user = demotedUser, personal }: Caller,
    given: string,
    hash: string,
  ): Promise<boolean> {
    // A service's users share its address, and must not lock one another out.
    const party = [networkOf(address), personal ? '' : user, hash].join(SEPARATOR);
    this.limit.requireRoom(party);
    const attempt = digestOf(hash + SEPARATOR + given);
    const known = this.verdicts.get(attempt);
    if (known) {
      const isRight = await known;
      if (!isRight) this.limit.add(party);
      return isRight;
    }

    // Counted first, or a burst of guesses would all be under way before any had failed.
    this.limit.add(party);
    if (this.verdicts.size >= VERDICTS_KEPT) this.verdicts.clear();
    const verdict = isPassword(given, hash);
    this.verdicts.set(attempt, verdict);
    verdict.catch(() => this.verdicts.delete(attempt));
    if (await verdict) this.limit.forgive(party);
    return verdict;
  }
}
