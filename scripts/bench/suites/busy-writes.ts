import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Instance } from '../instance';
import { timingOf, type Timing } from '../measure';
import { sampleInTurn } from '../sample';
import { serving } from '../serving';
import { ratio, type Figure, type Suite, type Target } from '../suite';
import { FLAT_OUT, load, type Traffic } from '../wrk';

const WRITES_PER_SECOND = 100;
/** With less of the rate than this, a good percentile says nothing about the whole of it. */
const SHARE_OF_RATE = 0.95;
const WRITERS = 4;
const SECONDS = 2;
const ROUNDS = 5;

/** Shares one more object with each write, at no more than the rate. Gives the µs a write. */
async function write(instance: Instance, perSecond: number): Promise<number> {
  const start = performance.now();
  const end = start + SECONDS * 1000;
  let begun = 0;
  const share = { kind: 'permission', subject: 'user:org-0-user-1', org: 'org-0', type: 'metric' };
  const writer = async (): Promise<void> => {
    for (;;) {
      const [due, now] = [start + (begun * 1000) / perSecond, performance.now()];
      if (Math.max(due, now) >= end) return;
      begun++;
      if (due > now) await sleep(due - now);
      const add = [{ ...share, id: randomUUID(), action: 'can_view', effect: 'allow' }];
      await instance.call('POST /v1/rules', { add });
    }
  };
  await Promise.all(Array.from({ length: WRITERS }, writer));
  return ((Math.max(end, performance.now()) - start) * 1000) / begun;
}

async function whileWriting(
  name: string,
  instance: Instance,
  checks: Traffic,
): Promise<{ timings: Timing[]; targets: Target[] }> {
  const writes: number[] = [];
  const p99 = async (): Promise<number> => (await load(checks, FLAT_OUT, SECONDS)).p99;
  const [idle, busy] = await sampleInTurn(
    [
      { name: `${name}: 99th percentile, idle`, sample: p99 },
      {
        name: `${name}: 99th percentile, during writes`,
        async sample() {
          const [latency, each] = await Promise.all([p99(), write(instance, WRITES_PER_SECOND)]);
          writes.push(each);
          return latency;
        },
      },
    ],
    ROUNDS,
  );
  const value = 1e6 / timingOf(name, writes).median;
  const limit = WRITES_PER_SECOND * SHARE_OF_RATE;
  return {
    timings: [idle, busy],
    targets: [
      ratio(`${name}: 99th percentile during writes, against idle`, [busy, idle], 'at most', 2),
      { measure: `${name}: writes made`, value, unit: ' a second', bound: 'at least', limit },
    ],
  };
}

export const run: Suite = async (scratch) => {
  const timings: Timing[] = [];
  const targets: Target[] = [];
  const figures: Figure[] = [];
  for (const [store, flags] of Object.entries(await scratch.stores())) {
    const { instance, checks } = await serving(scratch, flags);
    const sample = () => write(instance, Infinity);
    await sample();
    // The suite `writes` has MongoDB's rate.
    if (store === 'SQLite') {
      const [{ median }] = await sampleInTurn([{ name: store, sample }], 3);
      figures.push({
        measure: 'SQLite: writes with no checks',
        value: 1e6 / median,
        unit: ' a second',
      });
    }
    await load(checks, FLAT_OUT, 1);
    const found = await whileWriting(store, instance, checks);
    timings.push(...found.timings);
    targets.push(...found.targets);
    await instance.stop();
  }
  return {
    setting: `checks flat out at 100,000 rules, while ${WRITES_PER_SECOND} one-rule writes a second are offered to the same instance`,
    timings,
    figures,
    targets,
  };
};
