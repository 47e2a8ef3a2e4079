import type { Engine } from '../../../src/engine/engine';
import type { Permission } from '../../../src/policy/rule';
import { nameIn } from '../../../src/policy/subject';
import { builtPolicy } from '../built';
import { liveHeap } from '../heap';
import { figure } from '../measure';
import { sampleInTurn, type Sampler } from '../sample';
import type { Figure, Measured } from '../suite';
import { loadAsStored } from '../trees/load';
import { engineOf } from './library';
import { DISTINCT, distinctRules, withoutCondition } from './workload';

const ROUNDS = 5;

/** Asks about each rule of a series, with the attribute that it wants. Throws if one is refused. */
function evaluateEach(engine: Engine, series: string, count = DISTINCT): void {
  for (const [index, rule] of distinctRules(series).slice(0, count).entries()) {
    const { subject, org, action, type, id, when } = rule;
    const attributes = { resource: { status: `${series}-${index}` } };
    const question = { user: nameIn(subject, 'user'), org, action, type, id, attributes };
    if (!engine.check(question).allowed) throw new Error(`The condition ${when} did not hold`);
  }
}

/** A policy of the rules, and the heap that each takes. Only the policy is left holding them. */
async function weigh(generate: () => Permission[]): Promise<{ engine: Engine; bytes: number }> {
  const policy = await builtPolicy([]);
  const before = liveHeap();
  const load = () => loadAsStored(policy, generate());
  load();
  const bytes = (liveHeap() - before) / DISTINCT;
  return { engine: policy.engine, bytes };
}

/** Must come before other conditions fill the cache, since what it evicts would be subtracted. */
export async function measureHeap(): Promise<Measured> {
  // The CEL library is loaded on first use, and is not to be counted.
  const warm = await weigh(() => distinctRules('warm'));
  evaluateEach(warm.engine, 'warm', 100);

  const plain = await weigh(() => distinctRules('heap').map(withoutCondition));
  const { engine, bytes } = await weigh(() => distinctRules('heap'));
  const before = liveHeap();
  const start = performance.now();
  evaluateEach(engine, 'heap');
  const first = ((performance.now() - start) * 1000) / DISTINCT;
  const compiled = (liveHeap() - before) / DISTINCT;
  // Used again, so that none of them can be collected in the middle of a weighing.
  if (new Set([warm.engine, plain.engine, engine].map(({ rules }) => rules.size)).size > 1) {
    throw new Error('The weighed policies differ in size');
  }

  const heap = (measure: string, value: number): Figure => ({ measure, value, unit: ' bytes' });
  return {
    timings: [],
    targets: [],
    figures: [
      heap('heap a rule without a condition', plain.bytes),
      heap('heap a rule with a condition of its own', bytes),
      heap('the same, once it is compiled', bytes + compiled),
      { measure: 'the decision that compiles a condition', value: first, unit: ' µs' },
    ],
  };
}

/** The time to validate and index rules whose conditions have not been seen before. */
export async function measureLoading(): Promise<Measured> {
  let series = 0;
  const loading = (name: string, change: (rule: Permission) => Permission): Sampler => ({
    name,
    async sample() {
      const rules = distinctRules(`load-${series++}`).map(change);
      const start = performance.now();
      await engineOf(rules);
      return (performance.now() - start) * 1000;
    },
  });
  const timings = await sampleInTurn(
    [
      loading(`loading ${figure(DISTINCT)} distinct conditions`, (rule) => rule),
      loading('loading those rules without conditions', withoutCondition),
    ],
    ROUNDS,
  );
  return {
    timings: [],
    targets: [],
    figures: timings.map(({ name, median }) => ({
      measure: name,
      value: median / 1e6,
      unit: ' s',
    })),
  };
}
