import { percentile } from '../measure';
import type { Build } from '../revision';
import { sampleInTurn } from '../sample';
import { checksOn } from '../serving';
import { times, type Measured } from '../suite';
import { FLAT_OUT, load, type Pace } from '../wrk';
import { Deployment, type Setup } from './deployment';
import { orgNames, SHARES } from './workloads';

const OFFERED = 500;
const SECONDS = 2;
const ROUNDS = 3;
/** About 2,000 checks a second, while they are answered promptly. */
const PACE: Pace = { connections: 10, restMs: 5 };

async function measureBuild(setup: Setup, build: Build) {
  const deployment = await Deployment.start(setup, build, SHARES);
  const checks = await checksOn(setup.scratch, deployment.instances[0]);
  const write = () => deployment.sustain(orgNames(16), SECONDS, OFFERED);
  await Promise.all([load(checks, FLAT_OUT, SECONDS), write()]);

  const name = `beside checks, ${build.name}`;
  const writeRates: number[] = [];
  const checkRates: number[] = [];
  const [idle, busy] = await sampleInTurn(
    [
      {
        name: `${name}, 99th percentile idle`,
        sample: async () => (await load(checks, PACE, SECONDS)).p99,
      },
      {
        name: `${name}, 99th percentile during writes`,
        async sample() {
          const [report, rate] = await Promise.all([load(checks, PACE, SECONDS), write()]);
          writeRates.push(rate);
          checkRates.push((report.requests * 1e6) / report.duration);
          return report.p99;
        },
      },
    ],
    ROUNDS,
  );
  await deployment.stopAndVerify();
  const made = (percentile(writeRates, 50) * 100) / OFFERED;
  return {
    timings: [idle, busy],
    checked: { measure: `${name}, checks`, value: percentile(checkRates, 50), unit: ' a second' },
    made: { measure: `${name}, writes made`, value: made, unit: '%' },
    slowing: times(`${name}, 99th percentile against idle`, [busy, idle]),
  };
}

/** Steady writes and steady checks, sent to the same instance. */
export async function measureBesideChecks(setup: Setup): Promise<Measured> {
  const found = [];
  for (const build of setup.builds) found.push(await measureBuild(setup, build));
  const [current, baseline] = found;
  return {
    timings: found.flatMap(({ timings }) => timings),
    figures: [
      ...found.map(({ checked }) => checked),
      ...(baseline ? [baseline.made, baseline.slowing] : []),
    ],
    targets: current
      ? [
          { ...current.made, bound: 'at least', limit: 95 },
          { ...current.slowing, bound: 'at most', limit: 3 },
        ]
      : [],
  };
}
