import { setTimeout as sleep } from 'node:timers/promises';
import type { Rule } from '../../../src/policy/rule';
import type { Instance } from '../instance';
import type { Build } from '../revision';
import type { Figure, Measured } from '../suite';
import { Connection, encode, isAccepted } from './connection';
import { Deployment, type Setup } from './deployment';
import { joinOrgs, share, SHARES, WRITER } from './workloads';

const ORG = 'large';
const HELD = 100_000;
const WRITTEN = 20_000;
const CHANGED = 10;
const TEAMS = 100;
const LIMIT_MS = 250;
const REST_MS = 10;
const GIVE_UP_MS = 60_000;
/** Other instances apply a change after it is answered, so the probes go on for this long. */
const AFTERMATH_MS = 1_000;

const teams = Array.from({ length: TEAMS }, (_, index) => `team-${index}`);

/** Large work in one org, and a text that its answer must hold. */
interface Work {
  name: string;
  request: Buffer;
  expected: string;
}

function teamShares(from: number, count: number): Rule[] {
  return Array.from({ length: count }, (_, offset) => from + offset).map((index) =>
    share(`team:team-${index % TEAMS}`, ORG, `metric-${index}`),
  );
}

function largeWork(): Work[] {
  const rules = teamShares(2 * HELD, WRITTEN);
  return [
    {
      name: 'a plan',
      request: encode('PUT /v1/sources/new', { rules, dry_run: true }),
      expected: `"added":${WRITTEN},`,
    },
    {
      name: 'an apply of few',
      request: encode('PUT /v1/sources/held', { rules: teamShares(CHANGED, HELD) }),
      expected: `"added":${CHANGED},"removed":${CHANGED}`,
    },
    {
      name: 'an apply of many',
      request: encode('PUT /v1/sources/new', { rules }),
      expected: `"added":${WRITTEN},`,
    },
    {
      name: "a user's change",
      request: encode(`PUT /v1/orgs/${ORG}/members/newcomer`, { roles: ['viewer'], teams }, 'ana'),
      expected: `"team-${TEAMS - 1}"`,
    },
  ];
}

/** An org in which `ana` is an admin, and teams of one member hold all the shares. */
async function fill(instance: Instance): Promise<void> {
  const membership = { kind: 'membership', org: ORG };
  const add = [
    { ...membership, subject: 'user:ana', group: 'role:workspace_admin' },
    ...teams.flatMap((team) =>
      ['role:viewer', `team:${team}`].map((group) => ({
        ...membership,
        subject: `user:member-of-${team}`,
        group,
      })),
    ),
  ];
  await instance.call('POST /v1/rules', { add });
  await instance.call('PUT /v1/sources/held', { rules: teamShares(0, HELD) });
  await joinOrgs(instance, ['near', 'far']);
}

/** Shares an object through one instance, retrying if refused, and waits until `reader` allows it. */
async function shareAndWait(
  deployment: Deployment,
  writer: Connection,
  org: string,
  reader?: Connection,
): Promise<void> {
  const deadline = performance.now() + GIVE_UP_MS;
  const rest = async (): Promise<void> => {
    if (performance.now() > deadline) throw new Error(`A write in ${org} never came into force`);
    await sleep(2);
  };
  let id: string | undefined;
  while (!(id = await deployment.write(writer, org))) await rest();
  if (!reader) return;
  const check = encode('POST /v1/check', { user: WRITER, org, action: 'read', type: 'metric', id });
  for (;;) {
    const answer = await reader.send(check);
    if (isAccepted(answer) && answer.body.includes('"allowed":true')) return;
    await rest();
  }
}

/** The longest that the probe took, in milliseconds, until the signal. */
async function worstOf(probe: () => Promise<void>, signal: AbortSignal): Promise<number> {
  let worst = 0;
  while (!signal.aborted) {
    const start = performance.now();
    await probe();
    worst = Math.max(worst, performance.now() - start);
    await sleep(REST_MS);
  }
  return worst;
}

async function measureBuild(setup: Setup, build: Build, works: readonly Work[]) {
  const deployment = await Deployment.start(setup, build, SHARES, 2);
  const [busy, second] = deployment.instances;
  if (!second) throw new Error('There is no second instance');
  await fill(busy);
  const waits: Figure[] = [];
  const durations: Figure[] = [];
  for (const { name, request, expected } of works) {
    const [worker, near, reader, far] = await Promise.all([
      Connection.open(busy.url),
      Connection.open(busy.url),
      Connection.open(busy.url),
      Connection.open(second.url),
    ]);
    const writeNear = () => shareAndWait(deployment, near, 'near');
    const writeFar = () => shareAndWait(deployment, far, 'far', reader);
    // Both instances have caught up once this is done, so no earlier work is timed.
    await Promise.all([writeNear(), writeFar()]);

    const done = new AbortController();
    const work = async (): Promise<number> => {
      const start = performance.now();
      const answer = await worker.send(request);
      const took = performance.now() - start;
      if (!isAccepted(answer) || !answer.body.includes(expected)) {
        throw new Error(
          `${build.name} answered ${name} with ${answer.body.toString('utf8', 0, 500)}`,
        );
      }
      await sleep(AFTERMATH_MS);
      return took;
    };
    const [took, nearWait, farWait] = await Promise.all([
      work().finally(() => done.abort()),
      worstOf(writeNear, done.signal),
      worstOf(writeFar, done.signal),
    ]);
    for (const connection of [worker, near, reader, far]) connection.close();
    const inMs = (what: string, value: number): Figure => ({
      measure: `${name}, ${build.name}, ${what}`,
      value,
      unit: ' ms',
    });
    durations.push(inMs('itself', took));
    waits.push(inMs("another org's write", nearWait), inMs("a second instance's change", farWait));
  }
  await deployment.stopAndVerify();
  return { waits, durations };
}

/** The worst waits of other orgs' writes, while one org does large work. */
export async function measureStalls(setup: Setup): Promise<Measured> {
  const works = largeWork();
  const found = [];
  for (const build of setup.builds) found.push(await measureBuild(setup, build, works));
  const [current, baseline] = found;
  return {
    timings: [],
    figures: [...found.flatMap(({ durations }) => durations), ...(baseline?.waits ?? [])],
    targets: (current?.waits ?? []).map((wait) => ({ ...wait, bound: 'at most', limit: LIMIT_MS })),
  };
}
