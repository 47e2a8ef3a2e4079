import { timeDecisions } from '../conditions/against-baseline';
import { ratio, type Measured } from '../suite';
import type { Setup } from './deployment';

const ROUNDS = 5;

export async function measureDecision({ scratch, builds }: Setup): Promise<Measured> {
  const named = builds.map(({ name, folder }) => ({ name: `a decision, ${name}`, folder }));
  const timings = await timeDecisions(scratch, named, ROUNDS);
  const [current, baseline] = timings;
  const measure = 'a decision, against the baseline';
  return {
    timings,
    figures: [],
    targets: current && baseline ? [ratio(measure, [current, baseline], 'at most', 0.75)] : [],
  };
}
