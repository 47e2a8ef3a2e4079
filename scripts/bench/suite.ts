import type { Timing } from './measure';
import type { Scratch } from './scratch';

export interface Figure {
  measure: string;
  value: number;
  unit: string;
}

export interface Target extends Figure {
  bound: 'at least' | 'at most';
  limit: number;
}

export interface Findings {
  /** What was measured, in a sentence. */
  setting: string;
  timings: readonly Timing[];
  targets: readonly Target[];
  /** What is reported with no target. */
  figures?: readonly Figure[];
}

/** What one part of a suite found. */
export type Measured = Required<Omit<Findings, 'setting'>>;

/** What each file of `suites/` exports as `run`. It throws if its contenders' answers differ. */
export type Suite = (scratch: Scratch) => Promise<Findings>;

/** How many times as long one thing takes as another. */
export function times(measure: string, [over, under]: readonly [Timing, Timing]): Figure {
  return { measure, value: over.median / under.median, unit: '×' };
}

/** The target on how many times as long one thing takes as another. */
export function ratio(
  measure: string,
  pair: readonly [Timing, Timing],
  bound: Target['bound'],
  limit: number,
): Target {
  return { ...times(measure, pair), bound, limit };
}
