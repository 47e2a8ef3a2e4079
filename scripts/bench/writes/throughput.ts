import { percentile, type Timing } from '../measure';
import { sampleInTurn } from '../sample';
import { ratio, type Figure, type Measured } from '../suite';
import { Connection } from './connection';
import { Deployment, type Setup } from './deployment';
import { joinOrgs, orgNames, SHARES, type Workload } from './workloads';

const ROUNDS = 3;
const SECONDS = 1.5;
/** For each instance. Until V8 has optimized a write's path, the rate is still rising. */
const WARM_UP_SECONDS = 5;
const LONE_ROUNDS = 7;
const LONE_WRITES = 50;

interface Load {
  name: string;
  workload: Workload;
  orgs: number;
  instances: number;
}

/** Samples a deployment of each build in turn, after a round to warm up, and verifies its writes. */
async function sampleBuilds(
  setup: Setup,
  { name, workload, orgs, instances }: Load,
  rounds: number,
  sample: (deployment: Deployment) => Promise<number>,
): Promise<{ timings: readonly Timing[]; refusals: Figure[] }> {
  const deployments = await Promise.all(
    setup.builds.map((build) => Deployment.start(setup, build, workload, instances)),
  );
  for (const deployment of deployments) {
    await joinOrgs(deployment.instances[0], orgNames(orgs));
    await deployment.sustain(orgNames(orgs), WARM_UP_SECONDS * instances);
  }
  const samplers = deployments.map((deployment) => ({
    name: `${name}, ${deployment.build.name}`,
    sample: () => sample(deployment),
  }));
  const timings = await sampleInTurn(samplers, rounds);
  await Promise.all(deployments.map((deployment) => deployment.stopAndVerify()));
  const refusals = deployments
    .filter(({ refused }) => refused > 0)
    .map(({ build, refused }) => ({
      measure: `${name}, ${build.name}, refused`,
      value: refused,
      unit: ' writes',
    }));
  return { timings, refusals };
}

/** The most writes a second, which must be `gain` times the baseline's. */
export async function measureThroughput(setup: Setup, load: Load, gain: number): Promise<Measured> {
  const { timings, refusals } = await sampleBuilds(
    setup,
    load,
    ROUNDS,
    async (deployment) => 1e6 / (await deployment.sustain(orgNames(load.orgs), SECONDS)),
  );
  const rates = timings.map(({ name, median }) => ({
    measure: name,
    value: 1e6 / median,
    unit: ' a second',
  }));
  const [current, baseline] = timings;
  const measure = `${load.name}, against the baseline`;
  return {
    timings,
    figures: [...rates, ...refusals],
    targets: current && baseline ? [ratio(measure, [baseline, current], 'at least', gain)] : [],
  };
}

async function medianLatency(deployment: Deployment): Promise<number> {
  const connection = await Connection.open(deployment.instances[0].url);
  const latencies: number[] = [];
  while (latencies.length < LONE_WRITES) {
    const start = performance.now();
    if (!(await deployment.write(connection, 'org-0'))) throw new Error('A lone write was refused');
    latencies.push((performance.now() - start) * 1000);
  }
  connection.close();
  return percentile(latencies, 50);
}

export async function measureLoneWriter(setup: Setup): Promise<Measured> {
  const load = { name: 'a lone write', workload: SHARES, orgs: 1, instances: 1 };
  const { timings } = await sampleBuilds(setup, load, LONE_ROUNDS, medianLatency);
  const [current, baseline] = timings;
  const measure = `${load.name}, against the baseline`;
  return {
    timings,
    figures: [],
    targets: current && baseline ? [ratio(measure, [current, baseline], 'at most', 1)] : [],
  };
}
