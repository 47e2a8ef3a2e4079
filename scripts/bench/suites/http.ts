import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { Decision, Engine, Question } from '../../../src/engine/engine';
import { builtPolicy } from '../built';
import { startServer } from '../child';
import { addRules, checkKey } from '../instance';
import { figure, type Timing } from '../measure';
import { askCerbos, CERBOS_PATH, cerbosPolicies, cerbosRequest, type Batch } from '../peers/cerbos';
import { startCerbos } from '../peers/cerbos-server';
import { groupBy, subjectsOf } from '../peers/peer';
import { Random } from '../random';
import { sampleInTurn, type Sampler } from '../sample';
import { ratio, type Suite } from '../suite';
import { generateQuestions, generateRules } from '../workload';
import { FLAT_OUT, load, trafficOf } from '../wrk';

const RULES = 100_000;
const QUESTIONS = 10_000;
const BATCHES = 400;
const BATCH = 50;
const SECONDS = 2;
const ROUNDS = 5;

/** Each is one user's page of objects, most of them shared with that user or their team. */
function batchesOf(stored: Engine, questions: readonly Question[]): Batch[] {
  const random = new Random(3);
  const byOrg = new Map(groupBy(questions, ({ org }) => org).map((all) => [all[0].org, all]));
  return questions.slice(0, BATCHES).map((first) => {
    const { org } = first;
    const others = byOrg.get(org) ?? [];
    const shared = subjectsOf(stored, first).flatMap((subject) => [
      ...stored.rules.find({ kind: 'permission', org, subject }),
    ]);
    const rest = Array.from({ length: BATCH - 1 }, (_, index) => {
      const { type, id } = index % 3 === 0 ? random.pick(others) : random.pick(shared);
      return { ...first, action: random.pick(others).action, type, id };
    });
    return [first, ...rest];
  });
}

function batchBody(batch: Batch): object {
  const { user, org } = batch[0];
  return { user, org, checks: batch.map(({ action, type, id }) => ({ action, type, id })) };
}

const perSecond = ({ median }: Timing): string => figure(1e6 / median);

export const run: Suite = async (scratch) => {
  const rules = generateRules(RULES);
  const questions = generateQuestions(rules, QUESTIONS);
  const stored = (await builtPolicy(rules)).engine;
  const batches = batchesOf(stored, questions);
  const singles = questions.map((question): Batch => [question]);

  const instance = await scratch.instance(['--data-dir', await scratch.folder()]);
  await addRules(instance, rules);
  const key = await checkKey(instance);
  const cerbos = await startCerbos(scratch, cerbosPolicies(stored, questions));
  const bare = await startServer([join(__dirname, '..', 'peers', 'bare-server.mjs')]);
  scratch.atEnd(() => bare.stop());

  /** Throws unless Cerbos answers as we do. Gives the percentage that was allowed. */
  const compare = async (
    all: readonly Batch[],
    ask: (batch: Batch) => Promise<Decision[]>,
  ): Promise<number> => {
    const answers: boolean[] = [];
    for (const batch of all) {
      const theirs = askCerbos(cerbos, cerbosRequest(stored, batch));
      const ours = (await ask(batch)).map(({ allowed }) => allowed);
      if (!isDeepStrictEqual(ours, await theirs)) {
        throw new Error(`Cerbos answers otherwise on ${JSON.stringify(batch)}`);
      }
      answers.push(...ours);
    }
    return Math.round((100 * answers.filter(Boolean).length) / answers.length);
  };
  const allowed = await compare(singles, async ([question]) => [
    await instance.call<Decision>('POST /v1/check', question),
  ]);
  const allowedInBatches = await compare(batches, async (batch) => {
    type Answer = { results: Decision[] };
    return (await instance.call<Answer>('POST /v1/check/batch', batchBody(batch))).results;
  });

  const entering = async (name: string, url: string, bodies: readonly object[], size: number) => {
    const traffic = await trafficOf(scratch, url, bodies, url.startsWith(cerbos) ? undefined : key);
    await load(traffic, FLAT_OUT, 1);
    const sample: Sampler['sample'] = async () => {
      const { duration, requests } = await load(traffic, FLAT_OUT, SECONDS);
      return duration / (requests * size);
    };
    return { name, sample };
  };
  const forCerbos = (all: readonly Batch[]) => all.map((batch) => cerbosRequest(stored, batch));
  const [ourUrl, theirUrl] = [`${instance.url}/v1/check`, cerbos + CERBOS_PATH];
  const timings = await sampleInTurn(
    [
      await entering('hasaccess', ourUrl, questions, 1),
      await entering('Cerbos', theirUrl, forCerbos(singles), 1),
      await entering('bare node:http', `${bare.url}/v1/check`, questions, 1),
      await entering('hasaccess, in batches', `${ourUrl}/batch`, batches.map(batchBody), BATCH),
      await entering('Cerbos, in batches', theirUrl, forCerbos(batches), BATCH),
    ],
    ROUNDS,
  );

  const [ours, ofCerbos, ofBare, oursBatched, ofCerbosBatched] = timings;
  const rates = timings.map((timing) => `${timing.name} ${perSecond(timing)}`).join('; ');
  return {
    setting: `one decision over HTTP with a stored key, at ${figure(RULES)} rules and ${FLAT_OUT.connections} connections; ${allowed}% allowed, and ${allowedInBatches}% in batches of ${BATCH}; Cerbos gave our answers. A second: ${rates}`,
    timings,
    targets: [
      ratio('requests a second against Cerbos', [ofCerbos, ours], 'at least', 3.5),
      ratio('requests a second against bare node:http', [ofBare, ours], 'at least', 0.5),
      ratio(
        'decisions a second in batches against Cerbos',
        [ofCerbosBatched, oursBatched],
        'at least',
        5,
      ),
    ],
  };
};
