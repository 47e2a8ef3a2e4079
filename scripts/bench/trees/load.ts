import type { Policy } from '../../../src/engine/engine';
import { SOURCE, type Rule } from '../../../src/policy/rule';
import { builtPolicy } from '../built';
import { liveHeap } from '../heap';
import { generateForest, linksOf, type Naming } from './forest';

const BATCH = 10_000;

/** Loads rules as a store gives them: in batches, with no string shared. Gives the milliseconds. */
export function loadAsStored(policy: Policy, rules: readonly Rule[]): number {
  let spent = 0;
  for (let at = 0; at < rules.length; at += BATCH) {
    const batch = rules.slice(at, at + BATCH).map((rule) => ({ ...rule, source: SOURCE.api }));
    // Unlike `JSON.parse`, this does not intern short strings.
    const unshared = structuredClone(batch);
    const start = performance.now();
    policy.load(unshared);
    spent += performance.now() - start;
  }
  return spent;
}

/** A policy of only the parent rules of a forest, the heap that each takes, and the time for all. */
export async function loadForest(
  objects: number,
  naming?: Naming,
): Promise<{ policy: Policy; bytes: number; seconds: number }> {
  const policy = await builtPolicy([]);
  const [heapBefore, rulesBefore] = [liveHeap(), policy.engine.rules.size];
  // Generated in a call of its own, so that nothing but the policy is left holding the names.
  const load = () => loadAsStored(policy, [...linksOf(generateForest(objects, naming).trees)]);
  const seconds = load() / 1000;
  const bytes = (liveHeap() - heapBefore) / (policy.engine.rules.size - rulesBefore);
  return { policy, bytes, seconds };
}
