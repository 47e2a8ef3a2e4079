import { packagePath } from '../../../src/core/package-path';
import { buildRevision } from '../revision';
import type { Measured, Suite } from '../suite';
import { measureBesideChecks } from '../writes/beside-checks';
import { measureDecision } from '../writes/decision';
import { WRITERS, type Setup } from '../writes/deployment';
import { measureStalls } from '../writes/stalls';
import { measureLoneWriter, measureThroughput } from '../writes/throughput';
import { ASSETS, SHARES } from '../writes/workloads';

/** The last release that gave each change a transaction of its own. */
const BASELINE = 'be17fae';
const SPREAD = { workload: SHARES, orgs: 16, instances: 1 };

type Part = (setup: Setup) => Promise<Measured>;

const PARTS = new Map<string, Part>([
  ['throughput', (setup) => measureThroughput(setup, { ...SPREAD, name: '16 orgs' }, 10)],
  [
    'contended',
    (setup) => measureThroughput(setup, { ...SPREAD, name: 'three instances', instances: 3 }, 10),
  ],
  ['one-org', (setup) => measureThroughput(setup, { ...SPREAD, name: 'one org', orgs: 1 }, 5)],
  [
    'assets',
    (setup) => measureThroughput(setup, { ...SPREAD, name: 'assets', workload: ASSETS }, 5),
  ],
  ['lone', measureLoneWriter],
  ['stalls', measureStalls],
  ['beside-checks', measureBesideChecks],
  ['decision', measureDecision],
]);

function partNamed(name: string): Part {
  const part = PARTS.get(name);
  if (part) return part;
  throw new Error(`There is no part "${name}"; the parts are ${[...PARTS.keys()].join(', ')}`);
}

export const run: Suite = async (scratch) => {
  const parts = (process.env.BENCH_PARTS?.split(',') ?? [...PARTS.keys()]).map(partNamed);
  const baseline = process.env.BENCH_BASELINE ?? BASELINE;
  const builds = [{ name: 'this build', folder: packagePath() }];
  if (baseline !== 'none') {
    builds.push({ name: baseline, folder: await buildRevision(scratch, baseline) });
  }
  const uriOf = await scratch.mongo();
  let databases = 0;
  const newStore = () => ['--mongodb-uri', uriOf(`writes-${databases++}`)];

  const found: Measured[] = [];
  for (const part of parts) found.push(await part({ scratch, builds, newStore }));
  return {
    setting: `${WRITERS} writers on MongoDB; every acknowledged write was found in the store`,
    timings: found.flatMap(({ timings }) => timings),
    figures: found.flatMap(({ figures }) => figures),
    targets: found.flatMap(({ targets }) => targets),
  };
};
