import { setTimeout as sleep } from 'node:timers/promises';
import type { Collections } from './collections';
import type { HeadRow } from './collections';
import { inBackground, inTime } from './deadline';

/**
 * How long MongoDB holds a request when there are no events. Much longer silence means a failure.
 */
const AWAIT_MS = 1_000;
const REOPEN_MS = 500;
const NEW_REVISION = {
  $project: { _id: 1, revision: '$updateDescription.updatedFields.revision' },
};

export interface Watcher {
  /** Given the head's new revision, if the event tells it. */
  wake: (revision: unknown) => void;
  /** Called once for each change stream that worked and then broke. */
  lost: (error: unknown) => void;
  signal: AbortSignal;
}

/**
 * Watches the head row. It needs no resume token, because each new stream calls `wake`, and the
 * watcher then reads whatever it missed.
 */
export async function watchHead(
  head: Collections['head'],
  { wake, lost, signal }: Watcher,
): Promise<void> {
  while (!signal.aborted) {
    let worked = false;
    let close = (): void => undefined;
    try {
      const events = head.watch<HeadRow, { revision?: unknown }>([NEW_REVISION], {
        maxAwaitTimeMS: AWAIT_MS,
      });
      close = () => inBackground(events.close());
      signal.addEventListener('abort', close);
      while (!signal.aborted) {
        const event = await inTime(events.tryNext());
        if ((event !== null || !worked) && !signal.aborted) wake(event?.revision);
        worked = true;
        // A stream that the server has ended answers `null` at once, for ever.
        if (events.closed) throw new Error('the server ended the change stream');
      }
    } catch (error) {
      if (worked && !signal.aborted) lost(error);
    }
    signal.removeEventListener('abort', close);
    close();
    await sleep(REOPEN_MS, undefined, { ref: false });
  }
}
