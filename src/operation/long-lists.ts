import { LRUCache } from 'lru-cache';
import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import { oneByOne } from '../core/slices';
import { sortedDistinct } from '../core/sort';
import { cutPage, type Page, type Paging, positionIn } from './page';

const LISTS_KEPT = 256;
const NAMES_KEPT = 2_000_000;
const KEPT_MS = 60_000;

const Position = z.object({ reading: z.uuid(), after: z.string() });

export interface LongList {
  /** What is being listed, and for whom. It is part of the cache key. */
  about: unknown;
  /** Every name that may belong, in any order. It yields `undefined` for a step that found none, so that the caller can pause. */
  candidates(): Iterable<string | undefined>;
  belongs(name: string): boolean;
}

function firstAfter(sorted: readonly string[], after: string): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if ((sorted[middle] ?? '') <= after) low = middle + 1;
    else high = middle;
  }
  return low;
}

/**
 * Pages lists that are computed from memory. The sorted candidates are cached between pages, so that
 * reading a whole list takes linear time. Decisions are not cached: each is made as its page is read.
 */
export class LongLists {
  private readonly kept = new LRUCache<string, string[]>({
    max: LISTS_KEPT,
    ttl: KEPT_MS,
    maxSize: NAMES_KEPT,
    // The cache would refuse a list that is longer than its whole size, and those need it most.
    sizeCalculation: (names) => Math.min(names.length, NAMES_KEPT),
  });

  async page(list: LongList, { cursor, page_size, include_total }: Paging): Promise<Page<string>> {
    const { reading = randomUUID(), after = '' } = positionIn(cursor, Position) ?? {};
    const key = reading + JSON.stringify(list.about);
    const names = this.kept.get(key) ?? (await sortedDistinct(list.candidates()));

    const found: string[] = [];
    function* rest(): Generator<string> {
      for (let at = firstAfter(names, after); at < names.length && found.length <= page_size; at++)
        yield names[at] ?? '';
    }
    await oneByOne(rest(), (name) => list.belongs(name) && found.push(name));
    const page = cutPage(found, page_size, (name) => ({ reading, after: name }));

    this.kept.delete(key);
    if (page.next_cursor !== null) this.kept.set(key, names);
    if (!include_total) return page;
    let total = 0;
    await oneByOne(names, (name) => list.belongs(name) && total++);
    return { ...page, total };
  }
}
