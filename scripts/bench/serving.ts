import { addRules, checkKey, type Instance } from './instance';
import type { Scratch } from './scratch';
import { generateQuestions, generateRules } from './workload';
import { trafficOf, type Traffic } from './wrk';

const RULES = 100_000;
const QUESTIONS = 5_000;

/** An instance that holds 100,000 rules, and checks to send it. */
export async function serving(
  scratch: Scratch,
  flags: readonly string[],
  folder?: string,
): Promise<{ instance: Instance; checks: Traffic }> {
  const rules = generateRules(RULES);
  const instance = await scratch.instance(flags, folder);
  await addRules(instance, rules);
  const questions = generateQuestions(rules, QUESTIONS);
  const key = await checkKey(instance);
  return { instance, checks: await trafficOf(scratch, `${instance.url}/v1/check`, questions, key) };
}
