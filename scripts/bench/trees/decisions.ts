import { randomUUID } from 'node:crypto';
import { liveHeap } from '../heap';
import { forEach, measure } from '../measure';
import { ratio, times, type Measured } from '../suite';
import { generateForest } from './forest';
import { loadAsStored, loadForest } from './load';
import { generateWorkload, requireAnswers, type Kind } from './workload';

/** The heap that parent rules take, and the decisions that they bear on. */
export async function measureDecisions(objects: number): Promise<Measured> {
  const withUuids = await loadForest(objects, () => randomUUID()).then(({ bytes }) => bytes);
  const { policy, bytes, seconds } = await loadForest(objects);
  const workload = generateWorkload(generateForest(objects));
  loadAsStored(policy, workload.grants);
  requireAnswers(policy.engine, workload);
  liveHeap();

  const asking = (kind: Kind) =>
    forEach(kind, workload.questions[kind], (question) => policy.engine.check(question));
  const timings = await measure([
    asking('a direct allow with no parent'),
    asking('a direct allow in a tree'),
    asking('an inherited allow'),
    asking('a question that no rule answers'),
  ]);
  const [loose, inTree, ...others] = timings;
  const [cheaper, dearer] = loose.median < inTree.median ? [loose, inTree] : [inTree, loose];
  return {
    timings,
    figures: [
      ...others.map((each) => times(`${each.name} against ${dearer.name}`, [each, dearer])),
      { measure: 'heap a parent rule, with UUIDs', value: withUuids, unit: ' bytes' },
      { measure: 'indexing the parent rules in memory', value: seconds, unit: ' s' },
    ],
    targets: [
      ...others.map((each) =>
        ratio(`${each.name} against ${cheaper.name}`, [each, cheaper], 'at most', 3),
      ),
      { measure: 'heap a parent rule', value: bytes, unit: ' bytes', bound: 'at most', limit: 300 },
    ],
  };
}
