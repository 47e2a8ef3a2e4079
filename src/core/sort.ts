import { inSlices, pacer } from './slices';

const RUN_LENGTH = 8_192;

function* merged(a: readonly string[], b: readonly string[]): Generator<string> {
  let i = 0;
  let j = 0;
  while (i < a.length || j < b.length) {
    const [left, right] = [a[i], b[j]];
    if (left !== undefined && (right === undefined || left <= right)) {
      yield left;
      i++;
    } else {
      yield right as string;
      j++;
    }
  }
}

/**
 * Sorts and deduplicates. A merge sort that yields to the event loop, so that a million strings do
 * not hold up checks.
 */
export async function sortedDistinct(texts: Iterable<string | undefined>): Promise<string[]> {
  const distinct = new Set<string>();
  await inSlices(texts, (text) => {
    if (text !== undefined) distinct.add(text);
  });

  const all = [...distinct];
  const runs: string[][] = [];
  const pause = pacer();
  for (let from = 0; from < all.length; from += RUN_LENGTH) {
    runs.push(all.slice(from, from + RUN_LENGTH).sort());
    await pause();
  }
  while (runs.length > 1) {
    const [a = [], b = []] = runs.splice(0, 2);
    const run: string[] = [];
    await inSlices(merged(a, b), (text) => run.push(text));
    runs.push(run);
  }
  return runs[0] ?? [];
}
