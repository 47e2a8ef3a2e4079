import { figure } from '../measure';
import type { Suite } from '../suite';
import { measureSpiceDb } from '../trees/against-spicedb';
import { measureDecisions } from '../trees/decisions';
import { measureFilters } from '../trees/filters';
import { DEPTH } from '../trees/forest';
import { measureMoves } from '../trees/moves';

const OBJECTS = 1_000_000;
/** With fewer, the folders of a tree would outnumber its objects. */
const FEWEST = 10_000;

function objectsWanted(): number {
  const objects = Number(process.env.BENCH_OBJECTS ?? OBJECTS);
  if (Number.isInteger(objects) && objects >= FEWEST) return objects;
  throw new Error(`BENCH_OBJECTS must be a whole number, at least ${FEWEST}`);
}

export const run: Suite = async (scratch) => {
  const objects = objectsWanted();
  const parts = [
    await measureDecisions(objects),
    await measureFilters(objects),
    await measureMoves(scratch, objects),
    // Last, since Go's garbage collector stays in this process and would disturb the others.
    await measureSpiceDb(scratch, FEWEST, 50),
  ];
  // Its test store slows as it fills, which a second size shows. All the objects would take too long.
  if (objects / 10 > FEWEST) parts.push(await measureSpiceDb(scratch, objects / 10, 10));
  return {
    setting: `${figure(objects)} objects in trees ${DEPTH} deep; SpiceDB gave our answers`,
    timings: parts.flatMap(({ timings }) => timings),
    figures: parts.flatMap(({ figures }) => figures),
    targets: parts.flatMap(({ targets }) => targets),
  };
};
