import { constants, type NodeGCPerformanceDetail, PerformanceObserver } from 'node:perf_hooks';
import { getHeapSpaceStatistics, getHeapStatistics } from 'node:v8';
import type { Logger } from '../core/logger';

const MB = 1024 * 1024;
/** Node may give up from 80% on, once collections free little. */
const WARN_AT = 0.75;
/** Lower, so that a heap that hovers at the mark warns once. */
const CLEAR_AT = 0.65;

/**
 * The bytes that long-lived objects may take. V8's own figure adds the room for new objects, which
 * is a large part of a small heap, so `--max-old-space-size` comes first.
 */
export function heapLimit(nodeFlags: string): number {
  const given = [...nodeFlags.matchAll(/--max[-_]old[-_]space[-_]size=(\d+)/g)].at(-1)?.[1];
  return Math.min(Number(given) * MB || Infinity, getHeapStatistics().heap_size_limit);
}

function longLivedBytes(): number {
  return getHeapSpaceStatistics()
    .filter(({ space_name }) => !space_name.startsWith('new_'))
    .reduce((sum, { space_used_size }) => sum + space_used_size, 0);
}

/** Returns a function that takes the bytes in use, and warns each time they pass the mark. */
export function heapAlarm(limit: number, logger: Logger): (used: number) => void {
  let hasWarned = false;
  return (used) => {
    if (used < limit * CLEAR_AT) hasWarned = false;
    if (hasWarned || used < limit * WARN_AT) return;
    hasWarned = true;
    const [usedMb, limitMb] = [Math.round(used / MB), Math.round(limit / MB)];
    logger.warn(
      { usedMb, limitMb },
      `the heap is nearly full, and the process ends if it runs out; restart it with more, such as NODE_OPTIONS=--max-old-space-size=${2 * limitMb}`,
    );
  };
}

/** Looks at the heap after each full collection, since at other times much of it is garbage. */
export function watchHeap(logger: Logger): { close(): Promise<void> } {
  // The command line overrides the environment.
  const nodeFlags = [process.env.NODE_OPTIONS, ...process.execArgv].join(' ');
  const notice = heapAlarm(heapLimit(nodeFlags), logger);
  const observer = new PerformanceObserver((list) => {
    const collections = list.getEntries() as { detail?: NodeGCPerformanceDetail }[];
    if (collections.some(({ detail }) => detail?.kind === constants.NODE_PERFORMANCE_GC_MAJOR))
      notice(longLivedBytes());
  });
  observer.observe({ type: 'gc' });
  return { close: () => Promise.resolve(observer.disconnect()) };
}
