import type { Question } from '../../../src/engine/engine';
import type { Permission } from '../../../src/policy/rule';
import { forEach, measure, type Contender } from '../measure';
import { cedarWith } from '../peers/cedar';
import { ratio, times, type Measured } from '../suite';
import { generateRules } from '../workload';
import { asking, engineOf } from './library';
import {
  type Asked,
  type Case,
  DRAFT,
  questionsOn,
  requireAnswers,
  ROLE,
  ruleOf,
  RULES,
  TARGET,
} from './workload';

const TIMED_ON_CEDAR = 4_000;
const ROUNDS = 11;

const MISSING: Case = { ...DRAFT, allowed: { resource: {} }, refused: { resource: {} } };
const IN_CIDR: Case = {
  when: "inCidr(context.ip, '10.0.0.0/8')",
  allowed: { context: { ip: '10.20.30.40' } },
  refused: { context: { ip: '192.0.2.40' } },
};
const MATCHES: Case = {
  when: "user.email.matches('^[a-z.]+@example[.]com$')",
  allowed: { user: { email: 'ada.lovelace@example.com' } },
  refused: { user: { email: 'ada.lovelace@example.org' } },
};

/** Cedar holds only the conditional rule, and is handed only the user's role and the one attribute. */
function askingCedar(asked: Asked): Contender {
  const role = { type: 'Role', id: ROLE };
  const callOf = cedarWith(`
    permit (principal in Role::"${ROLE}", action == Action::"${TARGET.action}", resource is ${TARGET.type})
    when { resource.status == "draft" };`);
  const calls = asked.questions.map(({ user, action, type, id, attributes }: Question) => {
    const [principal, resource] = [
      { type: 'User', id: user },
      { type, id },
    ];
    return callOf({
      principal,
      action: { type: 'Action', id: action },
      resource,
      entities: [
        { uid: principal, attrs: {}, parents: [role] },
        { uid: resource, attrs: attributes?.resource, parents: [] },
      ],
    });
  });
  const answers = calls.map((call) => call());
  requireAnswers('Cedar', answers, asked);
  return forEach('one condition, by Cedar', calls.slice(0, TIMED_ON_CEDAR), (call) => call());
}

/** A decision that evaluates one condition, of each kind, and Cedar's on the simplest. */
export async function measureDecisions(): Promise<Measured> {
  const rules = generateRules(RULES);
  const entering = async (name: string, rule: Permission, asked: Asked) =>
    asking(name, await engineOf([...rules, rule]), asked);
  const always = (answer: boolean, { questions }: Asked): Asked => ({
    questions,
    answers: questions.map(() => answer),
  });
  const drafts = questionsOn(rules, DRAFT);
  const timings = await measure(
    [
      await entering('one condition', ruleOf(DRAFT), drafts),
      askingCedar(drafts),
      await entering(
        'a missing attribute',
        ruleOf(MISSING),
        always(false, questionsOn(rules, MISSING)),
      ),
      await entering('inCidr', ruleOf(IN_CIDR), questionsOn(rules, IN_CIDR)),
      await entering('matches', ruleOf(MATCHES), questionsOn(rules, MATCHES)),
    ],
    ROUNDS,
  );
  const [ours, ofCedar, ...others] = timings;
  return {
    timings,
    figures: others.map((each) => times(`${each.name} against one condition`, [each, ours])),
    targets: [ratio('speed with one condition against Cedar', [ofCedar, ours], 'at least', 8)],
  };
}
