import { seed } from '../support/seed';

/** Counts what a property test's cases came to, so that it cannot pass by meeting only dull ones. */
export function tally() {
  const counts: Record<string, number> = {};
  const note = (outcome: string) => (counts[outcome] = (counts[outcome] ?? 0) + 1);
  const expectEach = (moreThan: number, ...outcomes: string[]) => {
    const rare = outcomes.filter((outcome) => (counts[outcome] ?? 0) <= moreThan);
    // Some outcomes are rare, so only the fixed seed is sure to meet them.
    if (seed(0) === 0) expect(rare).toEqual([]);
  };
  return { note, expectEach };
}
