import fc from 'fast-check';
import { createPolicy } from '../../src/engine/create-policy';
import { isLive, ruleKey } from '../../src/policy/rule';
import * as any from './arbitraries';
import { described } from './rules';
import { seed } from '../support/seed';

const holds = (numRuns, ...args) =>
  fc.assert(fc.asyncProperty(...args), { seed: seed(20_240_607), numRuns, endOnFailure: true });

const moment = fc.constantFrom(...any.MOMENTS);
const distinct = (rules) => [...new Map(rules.map((rule) => [ruleKey(rule), rule])).values()];

async function engineOf(rules, at, plain = false) {
  const policy = await createPolicy({ plain, clock: () => at });
  policy.load(rules);
  return policy.engine;
}

test('the indexed engine answers as the plain one does', async () => {
  const seen = { granted: 0, denied: 0, no_rule: 0 };
  await holds(120, any.anyRules(150), any.questions(30), moment, async (rules, questions, at) => {
    const [indexed, plain] = [await engineOf(rules, at), await engineOf(rules, at, true)];
    const decisions = indexed.checkAll(questions);
    expect(decisions).toEqual(plain.checkAll(questions));
    for (const { reason } of decisions) seen[reason]++;
    for (const { user = '', org, action } of questions) {
      expect(indexed.isMember(user, org)).toBe(plain.isMember(user, org));
      expect(indexed.actionsOf(action)).toEqual(plain.actionsOf(action));
    }
  });
  expect(Math.min(...Object.values(seen))).toBeGreaterThan(100);
});

describe('through runs of drafts, published and dropped', () => {
  const stage = fc.record({
    added: any.anyRules(25),
    absent: any.anyRules(3),
    dropped: fc.array(fc.nat(), { maxLength: 12 }),
    renewed: fc.array(fc.tuple(fc.nat(), any.allow), { maxLength: 6 }),
  });
  const step = fc.record({
    stages: fc.array(stage, { minLength: 1, maxLength: 3 }),
    publish: fc.boolean(),
  });
  const steps = fc.array(step, { minLength: 2, maxLength: 4 });

  /** Turns picks into a delta on the rules that exist, and applies it to them. */
  function advance(rules: Map<string, object>, { added, absent, dropped, renewed }) {
    const present = [...rules.values()];
    const pick = (index) => (present.length > 0 ? [present[index % present.length]] : []);
    const replacements = renewed.flatMap(([index, { source, expires_at }]) =>
      pick(index).map((old) => ({ ...old, source, ...(old.kind !== 'bundle' && { expires_at }) })),
    );
    const delta = {
      added: [...added, ...replacements],
      removed: [...absent, ...dropped.flatMap(pick)],
    };
    for (const rule of delta.removed) rules.delete(ruleKey(rule));
    for (const rule of delta.added) rules.set(ruleKey(rule), rule);
    return delta;
  }

  /** Shows `inspect` each engine at each point of a run, with the rules that it should hold. */
  async function run(policy, steps, inspect) {
    let inForce = new Map();
    for (const { stages, publish } of steps) {
      const draft = policy.draft();
      const staged = new Map(inForce);
      for (const each of stages) await draft.stage(advance(staged, each));
      await inspect([policy.engine], [...inForce.values()]);
      await inspect([draft.after], [...staged.values()]);
      if (publish) {
        draft.publish();
        inForce = staged;
        await inspect([policy.engine], [...inForce.values()]);
      }
      await draft.close();
      await inspect([policy.engine, draft.after], [...inForce.values()]);
    }
  }

  test.each([
    ['indexed', false, 25],
    ['plain', true, 6],
  ])('the %s engine answers as a new plain one does', (_, plain, runs) =>
    holds(runs, steps, any.questions(10), moment, async (steps, questions, at) => {
      await run(await createPolicy({ plain, clock: () => at }), steps, async (engines, rules) => {
        const expected = (await engineOf(rules, at, true)).checkAll(questions);
        for (const engine of engines) expect(engine.checkAll(questions)).toEqual(expected);
      });
    }),
  );

  test('rules are found, listed and expired as a search of them all would have it', () =>
    holds(25, steps, fc.array(any.filter), moment, async (steps, filters, at) => {
      const narrow = filters.map((filter) => Object.fromEntries(Object.entries(filter).slice(-2)));
      await run(await createPolicy(), steps, async ([{ rules: stored }], rules) => {
        expect(stored.size).toBe(rules.length);
        expect(described(rules.map((rule) => stored.get(rule)))).toEqual(described(rules));
        const expired = rules.filter((rule) => !isLive(rule, at));
        expect(described(stored.expiredAt(at))).toEqual(described(expired));
        for (const filter of [{}, { source: 'git' }, ...filters, ...narrow]) {
          const fits = (rule) => Object.keys(filter).every((key) => rule[key] === filter[key]);
          const expected = described(rules.filter(fits));
          expect(described(stored.find(filter))).toEqual(expected);
          const listed = [];
          for (let page; page?.length !== 0; listed.push(...page)) {
            page = await stored.list(filter, listed.at(-1), 7);
          }
          expect(described(listed)).toEqual(expected);
        }
      });
    }));
});

describe('the laws', () => {
  const world = [any.anyRules(100), any.questions(20), moment];
  const verdicts = async (rules, questions, at) => (await engineOf(rules, at)).checkAll(questions);

  test('with no allow, nothing is allowed', () =>
    holds(40, ...world, async (rules, questions, at) => {
      const rest = rules.filter((rule) => rule.effect !== 'allow');
      expect((await verdicts(rest, questions, at)).filter((each) => each.allowed)).toEqual([]);
    }));

  test('a deny wins over whatever else there is', () =>
    holds(40, ...world, async (rules, questions, at) => {
      const denies = questions.map(({ user, org, type, id = '*' }) => {
        const subject = user === undefined ? 'anyone' : `user:${user}`;
        const target = { org, type, id, action: '*' };
        return { kind: 'permission', subject, ...target, effect: 'deny', source: 'api' };
      });
      const reasons = (await verdicts([...rules, ...denies], questions, at)).map((d) => d.reason);
      expect(reasons).toEqual(questions.map(() => 'denied'));
    }));

  test('the order of rules is irrelevant', () => {
    const twoOrders = any.anyRules(100).chain((some) => {
      const rules = distinct(some);
      return fc.tuple(fc.constant(rules), fc.shuffledSubarray(rules, { minLength: rules.length }));
    });
    return holds(40, twoOrders, any.questions(20), moment, async ([a, b], questions, at) => {
      expect(await verdicts(b, questions, at)).toEqual(await verdicts(a, questions, at));
      const list = async (rules) => (await engineOf(rules, at)).rules.list({}, undefined, 1000);
      expect(await list(b)).toEqual(await list(a));
    });
  });

  test("nothing crosses orgs, but that a guest's share needs a membership in its partner", () =>
    holds(40, ...world, async (rules, questions, at) => {
      const [home, abroad] = any.ORGS;
      const atHome = questions.map((question) => ({ ...question, org: home }));
      const expectSame = async (all, kept) =>
        expect(await verdicts(all, atHome, at)).toEqual(
          await verdicts(all.filter(kept), atHome, at),
        );
      await expectSame(rules, ({ org, kind }) => org !== abroad || kind === 'membership');
      const withoutGuests = rules.filter(({ partner }) => partner !== abroad);
      await expectSame(withoutGuests, ({ org }) => org !== abroad);
    }));
});
