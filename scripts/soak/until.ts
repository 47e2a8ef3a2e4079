// How the tests and the soak wait. Every wait has a deadline, and its error says what was awaited.
import { once, type EventEmitter } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';

/** Half of a test's time limit, so that the wait fails first, with the better message. */
const DEADLINE_MS = 30_000;
/** Long enough for a replica set to elect a primary. */
export const RECOVERY_MS = 60_000;
const PAUSE_MS = 10;
const LATE = Symbol('late');

/** Completes "Gave up waiting for …". A function is called at the deadline, so it can quote a log. */
type Awaiting = string | (() => string);
type Condition = () => Promise<boolean> | boolean;

/** The promise's value, if it comes in time. The work is not cancelled. */
export async function within<T>(what: Awaiting, work: Promise<T>, ms = DEADLINE_MS): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<typeof LATE>((resolve) => (timer = setTimeout(resolve, ms, LATE)));
  try {
    const result = await Promise.race([work, late]);
    if (result !== LATE) return result;
    throw new Error(
      `Gave up after ${ms} ms waiting for ${typeof what === 'string' ? what : what()}`,
    );
  } finally {
    clearTimeout(timer);
  }
}

/** The arguments of the emitter's next such event. Rejects if it emits `error` first. */
export function nextEvent(what: Awaiting, emitter: EventEmitter, name: string): Promise<unknown[]> {
  return within(what, once(emitter, name));
}

/** Asks again and again until the answer is yes. An error ends the wait. */
export async function until(what: Awaiting, holds: Condition, ms = DEADLINE_MS): Promise<void> {
  let waiting = true;
  const poll = async (): Promise<void> => {
    while (waiting && !(await holds())) await sleep(PAUSE_MS);
  };
  try {
    await within(what, poll(), ms);
  } finally {
    waiting = false;
  }
}

/** `until` for the time of a fault, when an error counts as a no. */
export function untilDespiteErrors(
  what: string,
  holds: Condition,
  ms = RECOVERY_MS,
): Promise<void> {
  let lastError = '';
  const attempt = async (): Promise<boolean> => {
    try {
      return await holds();
    } catch (error) {
      lastError = `. The last error was ${String(error)}`;
      return false;
    }
  };
  return until(() => what + lastError, attempt, ms);
}
