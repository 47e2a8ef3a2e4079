import type { ObjectRef } from '../../../src/policy/object';
import { parentRule } from '../../../src/policy/rule';
import type { Preview } from '../../../src/operation/preview';
import { addRules, startInstance, type Instance } from '../instance';
import { figure, measure, timingOf, type Timing } from '../measure';
import { sampleInTurn, type Sampler } from '../sample';
import type { Scratch } from '../scratch';
import { ratio, times, type Measured } from '../suite';
import { generateForest, linksOf, ORG, refOf, type Forest } from './forest';
import { allow, generateWorkload, join, TEAM_SIZE, teamName } from './workload';

const MOVER = 'mover';
/** Beside the folders that move, so a move into it takes them one level deeper. */
const ARCHIVE = { type: 'folder', id: 'archive' };
const EMPTY = { type: 'folder', id: 'empty' };
/** Neither has any access to the large tree, until a move or a share gives it. */
const [ARCHIVISTS, NEWCOMERS] = [teamName(95), teamName(96)];
const ARCHIVIST = 'user-95-1';

type Move = (folder: ObjectRef, from: ObjectRef, to: ObjectRef) => Promise<unknown>;

async function timed(work: () => Promise<unknown>): Promise<number> {
  const start = performance.now();
  await work();
  return (performance.now() - start) * 1000;
}

async function fill(flags: readonly string[], forest: Forest): Promise<void> {
  const { root } = forest.large;
  const instance = await startInstance(flags);
  await addRules(instance, [
    ...linksOf(forest.trees),
    ...generateWorkload(forest).grants,
    ...[ARCHIVE, EMPTY].map((folder) => parentRule(ORG, folder, root)),
    allow(ARCHIVISTS, ARCHIVE, 'can_view'),
    join(MOVER, 'role:viewer'),
    allow(`user:${MOVER}`, root, 'owner'),
  ]).finally(() => instance.stop());
}

/** Moves the large folder and the empty one into the archive and back, and times each way apart. */
async function measureMover(
  instance: Instance,
  { trees, large }: Forest,
  by: string,
  move: Move,
): Promise<Record<'deeper' | 'back', [Timing, Timing]>> {
  const document = refOf(trees.at(-1)?.documents[0] ?? large.folder);
  const roundTrip = (what: string, folder: ObjectRef, witness: ObjectRef) => {
    const leg = async (from: ObjectRef, to: ObjectRef): Promise<number> => {
      const time = await timed(() => move(folder, from, to));
      const question = { user: ARCHIVIST, org: ORG, action: 'read', ...witness };
      const { allowed } = await instance.call<{ allowed: boolean }>('POST /v1/check', question);
      if (allowed !== (to === ARCHIVE)) throw new Error(`Access did not follow ${what}`);
      return time;
    };
    const returns: number[] = [];
    const deeper: Sampler = {
      name: `${by} moves ${what} deeper`,
      async sample() {
        const time = await leg(refOf(large.root), ARCHIVE);
        returns.push(await leg(ARCHIVE, refOf(large.root)));
        return time;
      },
    };
    return { deeper, back: () => timingOf(`${by} moves ${what} back`, returns) };
  };
  const full = roundTrip(`a folder of ${figure(large.holds)}`, refOf(large.folder), document);
  const empty = roundTrip('an empty folder', EMPTY, EMPTY);
  const deeper = await sampleInTurn([full.deeper, empty.deeper], 101);
  return { deeper: [...deeper], back: [full.back(), empty.back()] };
}

/** Dry runs that give a team the large folder. Each must count all of it, for every member. */
function measurePlans(instance: Instance, { large }: Forest): Promise<readonly Timing[]> {
  const planning = (name: string, route: string, body: object, user?: string) => ({
    name,
    async round() {
      const { access } = await instance.call<Preview>(route, { ...body, dry_run: true }, user);
      const gained = access?.counts.gained;
      if (gained?.users !== TEAM_SIZE || gained.inside !== TEAM_SIZE * large.holds) {
        throw new Error(`Wrong counts in ${name}: ${JSON.stringify(gained)}`);
      }
      return 1;
    },
  });
  const share = { add: [allow(NEWCOMERS, large.folder, 'can_view')] };
  return measure(
    [
      planning(
        "a user's dry run of the move",
        parentRoute(large.folder),
        { parent: ARCHIVE },
        MOVER,
      ),
      planning(`a plan to share the folder with a team of ${TEAM_SIZE}`, 'POST /v1/rules', share),
    ],
    3,
  );
}

function parentRoute({ type, id }: ObjectRef): string {
  return `PUT /v1/orgs/${ORG}/objects/${type}/${id}/parent`;
}

/** Moves and plans over HTTP, on a server that has started from a store of the whole forest. */
export async function measureMoves(scratch: Scratch, objects: number): Promise<Measured> {
  const forest = generateForest(objects);
  const flags = ['--data-dir', await scratch.folder()];
  const filling = await timed(() => fill(flags, forest));
  const start = performance.now();
  const instance = await startInstance(flags);
  const starting = performance.now() - start;
  try {
    const byKey = await measureMover(instance, forest, 'a key', (folder, from, to) =>
      instance.call('POST /v1/rules', {
        remove: [parentRule(ORG, folder, from)],
        add: [parentRule(ORG, folder, to)],
      }),
    );
    const byUser = await measureMover(instance, forest, 'a user', (folder, _, parent) =>
      instance.call(parentRoute(folder), { parent }, MOVER),
    );
    const plans = await measurePlans(instance, forest);
    const against = 'the large folder against the empty one';
    return {
      timings: [...byKey.deeper, ...byKey.back, ...byUser.deeper, ...byUser.back, ...plans],
      figures: [
        times(`a user's move deeper, ${against}`, byUser.deeper),
        times(`a user's move back, ${against}`, byUser.back),
        { measure: 'writing all the rules to SQLite', value: filling / 1e6, unit: ' s' },
        { measure: 'a start with them', value: starting / 1000, unit: ' s' },
      ],
      targets: [
        ratio(`a key's move deeper, ${against}`, byKey.deeper, 'at most', 2),
        ratio(`a key's move back, ${against}`, byKey.back, 'at most', 2),
      ],
    };
  } finally {
    await instance.stop();
  }
}
