import { addRules, checkKey, type Instance } from './instance';
import type { Scratch } from './scratch';
import { generateQuestions, generateRules } from './workload';
import { trafficOf, type Traffic } from './wrk';

const RULES = 100_000;
const QUESTIONS = 5_000;

/** Gives an instance 100,000 rules. Returns checks to send it. */
export async function checksOn(scratch: Scratch, instance: Instance): Promise<Traffic> {
  const rules = generateRules(RULES);
  await addRules(instance, rules);
  const questions = generateQuestions(rules, QUESTIONS);
  return trafficOf(scratch, `${instance.url}/v1/check`, questions, await checkKey(instance));
}

/** An instance that holds 100,000 rules, and checks to send it. */
export async function serving(
  scratch: Scratch,
  flags: readonly string[],
): Promise<{ instance: Instance; checks: Traffic }> {
  const instance = await scratch.instance(flags);
  return { instance, checks: await checksOn(scratch, instance) };
}
