import { setImmediate as yieldToEventLoop } from 'node:timers/promises';

const SLICE_MS = 3;
const BUSY_MS = 2;
/** Reading the clock costs about as much as a small step, so do it only every so many steps. */
const STEPS_PER_CLOCK_READ = 32;
/** The steps of a short list may be large ones, so the clock is read after each of the first few. */
const FIRST_STEPS = 256;

/** Visits every item, yielding to the event loop now and then so that checks are not held up. */
export async function inSlices<T>(
  items: Iterable<T>,
  visit: (item: T, index: number) => void,
): Promise<void> {
  let index = 0;
  const pause = pacer();
  for (const item of items) {
    visit(item, index++);
    const paused = (index < FIRST_STEPS || index % STEPS_PER_CLOCK_READ === 0) && pause();
    if (paused) await paused;
  }
}

/**
 * For work whose steps vary in cost. Await the returned function after each step: it yields to the
 * event loop once the current time slice is used up.
 */
export function pacer(): () => Promise<void> | undefined {
  let sliceEnd = performance.now() + SLICE_MS;
  return () => {
    if (performance.now() < sliceEnd) return undefined;
    return yieldToEventLoop().then(() => {
      sliceEnd = performance.now() + SLICE_MS;
    });
  };
}

/** As `inSlices`, for items of which a single one may be slow, such as decisions with conditions. */
export async function oneByOne<T>(items: Iterable<T>, visit: (item: T) => void): Promise<void> {
  const pause = pacer();
  for (const item of items) {
    visit(item);
    const paused = pause();
    if (paused) await paused;
  }
}

/**
 * For small tasks that may run back to back, without the event loop getting a turn. Await the returned
 * function before each: it yields only if they have run for a few milliseconds since the last turn.
 */
export function turnPacer(): () => Promise<void> | undefined {
  let busySince: number | undefined;
  return () => {
    if (busySince === undefined) {
      busySince = performance.now();
      setImmediate(() => (busySince = undefined));
    }
    return performance.now() - busySince < BUSY_MS ? undefined : yieldToEventLoop();
  };
}
