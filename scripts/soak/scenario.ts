import { setTimeout as sleep } from 'node:timers/promises';
import { findMongod } from '../mongod/find-mongod';
import { startReplicaSet } from '../mongod/start-mongod';
import { audit, type Audit } from './audit';
import { Cluster } from './cluster';
import { Instance } from './instance';
import { AUTHOR, ORG, Workload, WRITERS } from './workload';
import { RECOVERY_MS, until, untilDespiteErrors } from './until';

const MEMBERS = 3;
/** Writing has resumed once so many more changes are acknowledged. */
const RESUMED_AFTER = 2 * WRITERS;

export interface SoakOptions {
  /** Rounds of every fault are begun for this long. There is always one. */
  durationMs: number;
  /** Undisturbed writing after each fault. */
  calmMs: number;
  /** For each of the two comparisons of decisions with stock Casbin. */
  sampleMs: number;
  log: (line: string) => void;
}

export interface SoakReport extends Audit {
  counts: Workload['counts'];
  slowestWriteMs: number;
  /** Each with the longest time for which no write was acknowledged. */
  faults: { name: string; pauseMs: number }[];
}

type Instances = readonly [Instance, Instance, Instance];
/** Does the harm, and returns how to repair it, if it takes repair. */
type Fault = () => Promise<(() => Promise<unknown>) | void>;

function faultsOf(cluster: Cluster, instances: Instances, round: number): [string, Fault][] {
  // One instance in even rounds, and the other two at once in odd ones.
  const chosen = Math.floor(round / 2) % instances.length;
  const victims = instances.filter((_, index) => (index === chosen) === (round % 2 === 0));
  const killInstances: Fault = async () => {
    await Promise.all(victims.map((victim) => victim.kill()));
    return () => Promise.all(victims.map((victim) => victim.start()));
  };
  return [
    ['kill -9 of instances', killInstances],
    ['step-down', () => cluster.stepDown()],
    ["primary's death", () => cluster.killPrimary()],
  ];
}

async function suffer(fault: Fault, workload: Workload, cluster: Cluster): Promise<number> {
  const { acknowledgedAt: times } = workload;
  const resumed = (): Promise<void> => {
    const enough = times.length + RESUMED_AFTER;
    return until('writes to be acknowledged', () => times.length >= enough, RECOVERY_MS);
  };
  await resumed();
  const first = times.length - 1;
  const repair = await fault();
  await resumed();
  await repair?.();
  await cluster.whole();
  const during = times.slice(first);
  return during.reduce((most, time, i) => Math.max(most, time - (during[i - 1] ?? time)), 0);
}

/** Passes a change through each instance, so that no write of unknown outcome can land later. */
async function settle(instances: Instances, stage: string): Promise<void> {
  for (const instance of instances) {
    const add = [AUTHOR, `${stage}-${instance.name}`].map((user) => {
      return { kind: 'membership', subject: `user:${user}`, group: 'role:querier', org: ORG };
    });
    await untilDespiteErrors(`a write on instance ${instance.name}`, () =>
      instance.must('/v1/rules', { add }).then(() => true),
    );
  }
}

/** Three instances on three members, with writers running through each fault, and then an audit. */
export async function soak({
  durationMs,
  calmMs,
  sampleMs,
  log,
}: SoakOptions): Promise<SoakReport> {
  const replicaSet = await startReplicaSet(await findMongod(), MEMBERS);
  const cluster = new Cluster(replicaSet);
  const uri = replicaSet.getUri('soak');
  const instances = [
    new Instance('a', uri),
    new Instance('b', uri),
    new Instance('c', uri),
  ] as const;
  const workload = new Workload(instances);
  try {
    await Promise.all(instances.map((instance) => instance.start()));
    await settle(instances, 'before');
    workload.start();

    const faults: SoakReport['faults'] = [];
    const endAt = performance.now() + durationMs;
    for (let round = 0; round === 0 || performance.now() < endAt; round++) {
      for (const [name, fault] of faultsOf(cluster, instances, round)) {
        const pauseMs = Math.round(await suffer(fault, workload, cluster));
        faults.push({ name, pauseMs });
        log(`${name}: writes paused for ${pauseMs} ms`);
        await sleep(calmMs);
      }
    }
    await workload.stop();
    await settle(instances, 'after');

    const audited = await audit(uri, instances, workload.attempts, sampleMs);
    const crashes = instances.flatMap(({ name, crashes }) =>
      crashes.map((tail) => `Instance ${name} ended by itself: ${tail}`),
    );
    const findings = crashes.concat(workload.findings, audited.findings);
    const slowestWriteMs = Math.round(workload.slowestWriteMs);
    return { ...audited, findings, counts: workload.counts, slowestWriteMs, faults };
  } finally {
    await Promise.all([workload.stop(), ...instances.map((instance) => instance.kill())]);
    await cluster.stop();
  }
}
