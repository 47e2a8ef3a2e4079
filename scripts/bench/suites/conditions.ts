import { measureBaseline } from '../conditions/against-baseline';
import { measureCerbos } from '../conditions/against-cerbos';
import { measureDecisions } from '../conditions/decisions';
import { measureHeap, measureLoading } from '../conditions/load';
import { measureOtherObjects } from '../conditions/other-objects';
import { RULES } from '../conditions/workload';
import { figure } from '../measure';
import type { Suite } from '../suite';

/** The last release without conditions. */
const BASELINE = 'be17fae';

export const run: Suite = async (scratch) => {
  const baseline = process.env.BENCH_BASELINE ?? BASELINE;
  const parts = [
    await measureBaseline(scratch, baseline),
    await measureHeap(),
    await measureDecisions(),
    ...(await measureOtherObjects()),
    await measureLoading(),
    await measureCerbos(scratch),
  ];
  return {
    setting: `one decision at ${figure(RULES)} rules; ${baseline}, Cedar and Cerbos gave our answers`,
    timings: parts.flatMap(({ timings }) => timings),
    figures: parts.flatMap(({ figures }) => figures),
    targets: parts.flatMap(({ targets }) => targets),
  };
};
