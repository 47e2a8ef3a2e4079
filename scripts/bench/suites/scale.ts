import type { Policy } from '../../../src/engine/engine';
import { SOURCE, type Delta } from '../../../src/policy/rule';
import { builtPolicy } from '../built';
import { liveHeap } from '../heap';
import { figure, forEach, measure, type Contender } from '../measure';
import { ratio, type Suite } from '../suite';
import { generateQuestions, generateRules } from '../workload';

const [FEW, MANY] = [1_000, 1_000_000];
const QUESTIONS = 50_000;
const CHANGES = 5_000;

/** What the ledger asks of memory for each change. */
async function change(policy: Policy, delta: Delta): Promise<void> {
  const draft = policy.draft();
  await draft.stage(delta);
  await draft.conflicts();
  draft.publish();
  await draft.close();
}

function contendersOn(policy: Policy, count: number): Record<'deciding' | 'changing', Contender> {
  const questions = generateQuestions(generateRules(count), QUESTIONS);
  const share = {
    kind: 'permission',
    action: 'share',
    effect: 'allow',
    source: SOURCE.api,
  } as const;
  // No generated rule names this action, so each of these is new to the policy.
  const fresh = questions
    .slice(0, CHANGES)
    .map(({ user, org, type, id = '' }) => ({ ...share, subject: `user:${user}`, org, type, id }));
  const at = `at ${figure(count)} rules`;
  return {
    deciding: forEach(`a decision ${at}`, questions, (question) => policy.engine.check(question)),
    changing: {
      name: `adding or removing a rule ${at}`,
      async round() {
        for (const rule of fresh) {
          await change(policy, { added: [rule], removed: [] });
          await change(policy, { added: [], removed: [rule] });
        }
        return 2 * fresh.length;
      },
    },
  };
}

export const run: Suite = async () => {
  // Generated in a call of its own, so that nothing but the policy is left holding the names.
  const policyOf = (count: number): Promise<Policy> => builtPolicy(generateRules(count));
  const small = contendersOn(await policyOf(FEW), FEW);
  const before = liveHeap();
  const policy = await policyOf(MANY);
  const bytes = (liveHeap() - before) / MANY;
  const large = contendersOn(policy, MANY);
  liveHeap();

  const decisions = await measure([large.deciding, small.deciding]);
  const changes = await measure([large.changing, small.changing]);
  return {
    setting: 'in memory, with questions and changes spread over the whole policy',
    timings: [...decisions, ...changes],
    targets: [
      ratio('a decision at 1,000,000 rules against 1,000', decisions, 'at most', 3),
      ratio('a change at 1,000,000 rules against 1,000', changes, 'at most', 2),
      {
        measure: 'heap a rule at 1,000,000',
        value: bytes,
        unit: ' bytes',
        bound: 'at most',
        limit: 500,
      },
    ],
  };
};
