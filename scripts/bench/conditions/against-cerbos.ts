import type { Decision, Question } from '../../../src/engine/engine';
import { addRules, checkKey } from '../instance';
import { askCerbos, CERBOS_PATH } from '../peers/cerbos';
import { startCerbos } from '../peers/cerbos-server';
import { sampleInTurn, type Sampler } from '../sample';
import type { Scratch } from '../scratch';
import { ratio, type Measured } from '../suite';
import { generateRules } from '../workload';
import { FLAT_OUT, load, trafficOf } from '../wrk';
import { DRAFT, questionsOn, requireAnswers, ROLE, ruleOf, RULES, TARGET } from './workload';

const QUESTIONS = 5_000;
const SECONDS = 2;
const ROUNDS = 7;

/** Cerbos holds only the conditional rule. */
const POLICY = {
  apiVersion: 'api.cerbos.dev/v1',
  resourcePolicy: {
    resource: TARGET.type,
    version: 'default',
    rules: [
      {
        actions: [TARGET.action],
        effect: 'EFFECT_ALLOW',
        roles: [ROLE],
        condition: { match: { expr: "R.attr.status == 'draft'" } },
      },
    ],
  },
};

function cerbosRequestOf({ user, action, type, id, attributes }: Question): object {
  return {
    principal: { id: user, roles: [ROLE] },
    resources: [{ actions: [action], resource: { kind: type, id, attr: attributes?.resource } }],
  };
}

/** A decision over HTTP that evaluates one condition, by a server of ours and by Cerbos. */
export async function measureCerbos(scratch: Scratch): Promise<Measured> {
  const rules = generateRules(RULES);
  const all = questionsOn(rules, DRAFT);
  const questions = all.questions.slice(0, QUESTIONS);
  const instance = await scratch.instance(['--data-dir', await scratch.folder()]);
  await addRules(instance, [...rules, ruleOf(DRAFT)]);
  const cerbos = await startCerbos(scratch, [POLICY]);

  const ours: boolean[] = [];
  const theirs: boolean[] = [];
  for (const question of questions) {
    ours.push((await instance.call<Decision>('POST /v1/check', question)).allowed);
    theirs.push(...(await askCerbos(cerbos, cerbosRequestOf(question))));
  }
  requireAnswers('Our server', ours, { ...all, questions });
  requireAnswers('Cerbos', theirs, { ...all, questions });

  const entering = async (name: string, url: string, bodies: readonly object[], key?: string) => {
    const traffic = await trafficOf(scratch, url, bodies, key);
    await load(traffic, FLAT_OUT, 1);
    const sample: Sampler['sample'] = async () => {
      const { duration, requests } = await load(traffic, FLAT_OUT, SECONDS);
      return duration / requests;
    };
    return { name, sample };
  };
  const [key, forCerbos] = [await checkKey(instance), questions.map(cerbosRequestOf)];
  const timings = await sampleInTurn(
    [
      await entering('one condition over HTTP, by Cerbos', cerbos + CERBOS_PATH, forCerbos),
      await entering('one condition over HTTP', `${instance.url}/v1/check`, questions, key),
    ],
    ROUNDS,
  );
  return {
    timings,
    figures: timings.map(({ name, median }) => ({
      measure: name,
      value: 1e6 / median,
      unit: ' a second',
    })),
    targets: [ratio('requests a second with one condition against Cerbos', timings, 'at least', 2)],
  };
}
