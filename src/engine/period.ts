/**
 * A stretch of time, which may have gaps. It is a rising list of moments that alternately start and
 * end it: `[1, 3, 5, Infinity]` runs from 1 until just before 3, and from 5 on.
 */
export type Period = readonly number[];

export const NEVER: Period = [];
export const ALWAYS: Period = [-Infinity, Infinity];

export function between(start: number, end: number): Period {
  return start < end ? [start, end] : NEVER;
}

export function isNever(period: Period): boolean {
  return period.length === 0;
}

/** The moments at which `keeps` holds, given whether each of the two periods is running. */
function combine(a: Period, b: Period, keeps: (inA: boolean, inB: boolean) => boolean): Period {
  const result: number[] = [];
  for (let i = 0, j = 0; i < a.length || j < b.length;) {
    const moment = Math.min(a[i] ?? Infinity, b[j] ?? Infinity);
    if (a[i] === moment) i++;
    if (b[j] === moment) j++;
    const isRunning = result.length % 2 === 1;
    if (keeps(i % 2 === 1, j % 2 === 1) !== isRunning) result.push(moment);
  }
  return result;
}

export function intersection(a: Period, b: Period): Period {
  return combine(a, b, (inA, inB) => inA && inB);
}

export function without(period: Period, taken: Period): Period {
  return combine(period, taken, (inPeriod, inTaken) => inPeriod && !inTaken);
}

export function union(periods: readonly Period[]): Period {
  return periods.reduce((a, b) => combine(a, b, (inA, inB) => inA || inB), NEVER);
}
