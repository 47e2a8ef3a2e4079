import { builtPolicy } from '../built';
import { figure, forEach, measure, timingOf } from '../measure';
import { spiceDb } from '../peers/spicedb';
import type { Scratch } from '../scratch';
import type { Measured } from '../suite';
import { generateForest, linksOf } from './forest';
import { loadAsStored } from './load';
import { generateWorkload, KINDS, requireAnswers } from './workload';

/** Each kind of decision, by us and by SpiceDB, on the same trees and rules. */
export async function measureSpiceDb(
  scratch: Scratch,
  objects: number,
  questionsOfEachKind: number,
): Promise<Measured> {
  const forest = generateForest(objects);
  const workload = generateWorkload(forest);
  const rules = [...linksOf(forest.trees), ...workload.grants];
  const policy = await builtPolicy([]);
  loadAsStored(policy, rules);
  const { engine } = policy;
  requireAnswers(engine, workload);
  const at = `at ${figure(objects)} objects`;
  // Ours first, so that SpiceDB's garbage collection does not run beside our rounds.
  const ours = await measure(
    KINDS.map((kind) =>
      forEach(`hasaccess ${at}: ${kind}`, workload.questions[kind], (each) => engine.check(each)),
    ),
  );

  const start = performance.now();
  const peer = await spiceDb(scratch, rules);
  const seconds = (performance.now() - start) / 1000;
  const theirs = [];
  for (const kind of KINDS) {
    // Its calls are so slow that the same ones are both compared and timed.
    const samples: number[] = [];
    for (const question of workload.questions[kind].slice(0, questionsOfEachKind)) {
      const call = peer(question);
      const sent = performance.now();
      const allowed = await call();
      samples.push((performance.now() - sent) * 1000);
      if (allowed !== engine.check(question).allowed) {
        throw new Error(`SpiceDB answers otherwise on ${JSON.stringify(question)}`);
      }
    }
    theirs.push(timingOf(`SpiceDB's in-memory test store ${at}: ${kind}`, samples));
  }
  return {
    timings: [...ours, ...theirs],
    figures: [{ measure: `writing the rules to SpiceDB, ${at}`, value: seconds, unit: ' s' }],
    targets: [],
  };
}
