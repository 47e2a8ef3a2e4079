export const CALL_MS = 5_000;

export class DeadlinePassed extends Error {
  constructor() {
    super('the deadline passed');
  }
}

/**
 * The driver's timeouts don't fire when the server is frozen, so every call also gets a deadline.
 */
export class Deadline {
  private at: number;

  constructor(milliseconds: number) {
    this.at = performance.now() + milliseconds;
  }

  get passed(): boolean {
    return performance.now() >= this.at;
  }

  /** Extends the deadline, if needed, to at least this long from now. */
  allow(milliseconds: number): void {
    this.at = Math.max(this.at, performance.now() + milliseconds);
  }

  check(): void {
    if (this.passed) throw new DeadlinePassed();
  }

  /** Rejects when the deadline passes. The call cannot be cancelled, and may still take effect. */
  race<T>(call: Promise<T>): Promise<T> {
    return new Promise<T>((resolve, reject) => {
      // Reject on the next tick, so that an answer that arrived while we were busy still wins.
      const expire = (): void => void setImmediate(() => reject(new DeadlinePassed()));
      const timer = setTimeout(expire, Math.max(1, Math.ceil(this.at - performance.now())));
      void call.then(resolve, reject).finally(() => clearTimeout(timer));
    });
  }
}

export function inTime<T>(call: Promise<T>, milliseconds = CALL_MS): Promise<T> {
  return new Deadline(milliseconds).race(call);
}

/** Ignores a call's outcome. For cleanup, which must neither fail nor wait on a frozen server. */
export function inBackground(call: Promise<unknown>): void {
  call.catch(() => undefined);
}
