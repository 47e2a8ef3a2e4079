import type { Question } from '../../../src/engine/engine';
import type { Permission } from '../../../src/policy/rule';
import { figure, measure } from '../measure';
import { Random } from '../random';
import { ratio, times, type Measured } from '../suite';
import { generateQuestions, generateRules } from '../workload';
import { answersOf, asking, engineOf } from './library';
import {
  type Asked,
  DISTINCT,
  DRAFT,
  NO_SLOWER,
  QUESTIONS,
  questionsOn,
  ruleOf,
  RULES,
  withoutCondition,
} from './workload';

const ROUNDS = 21;

/** Allows and denies that each match a question in all but the object's id, with a text of their own. */
function nearMisses(questions: readonly Question[]): Permission[] {
  const random = new Random(5);
  return Array.from({ length: DISTINCT }, (_, index) => {
    const { user = '', org, type, action } = random.pick(questions);
    return {
      kind: 'permission',
      subject: `user:${user}`,
      org,
      type,
      id: `${org}-other-${index}`,
      action,
      effect: index % 2 === 0 ? 'allow' : 'deny',
      when: `resource.status == 'other-${index}'`,
    };
  });
}

/** The same decisions, with and without many conditional rules on objects that nobody asks about. */
export async function measureOtherObjects(): Promise<Measured[]> {
  const generated = generateRules(RULES);
  const rules = [...generated, ruleOf(DRAFT)];
  const questions = generateQuestions(generated, QUESTIONS);
  const drafts = questionsOn(generated, DRAFT);
  const alone = await engineOf(rules);
  const others = nearMisses([...questions, ...drafts.questions]);
  const crowded = await engineOf([...rules, ...others]);
  // Tells what the conditions cost from what any rules cost, by making the index larger.
  const control = await engineOf([...rules, ...others.map(withoutCondition)]);

  const compare = async (name: string, asked: Asked): Promise<Measured> => {
    const beside = `${name} beside ${figure(DISTINCT)}`;
    const timings = await measure(
      [
        asking(name, alone, asked),
        asking(`${beside} conditional rules`, crowded, asked),
        asking(`${beside} plain rules`, control, asked),
      ],
      ROUNDS,
    );
    const [none, conditional, plain] = timings;
    return {
      timings,
      figures: [times(`${conditional.name}, against as many plain ones`, [conditional, plain])],
      targets: [
        ratio(`${conditional.name}, against none`, [conditional, none], 'at most', NO_SLOWER),
      ],
    };
  };
  return [
    await compare('a plain decision', { questions, answers: answersOf(alone, questions) }),
    await compare('a conditional decision', drafts),
  ];
}
