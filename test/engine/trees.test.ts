import fc from 'fast-check';
import { conflictsAmong } from '../../src/policy/conflicts';
import { ruleKey } from '../../src/policy/rule';
import { NOW, TIMES } from '../support/random-policy';
import {
  ACTIONS,
  edited,
  OBJECTS,
  PARENTS,
  randomEdit,
  randomTrees,
  treePolicy,
  TYPES,
  USERS,
} from '../support/random-trees';
import { seed } from '../support/seed';
import { commit, described, policyOf, rule, times } from './rules';

const question = fc
  .record({
    user: fc.constantFrom(...USERS, undefined),
    org: fc.constantFrom('o', 'o', 'o', 'o', 'p'),
    action: fc.constantFrom(...ACTIONS, 'read', 'owner'),
    object: fc.constantFrom(...OBJECTS, ...TYPES.map((type) => ({ type }))),
    owner: fc.constantFrom(undefined, 'a', 'b'),
    parent: fc.constantFrom(...Array(16).fill(undefined), ...PARENTS),
    ignorePublicGrants: fc.boolean(),
  })
  .map(({ object, ...rest }) => ({ ...rest, ...object }));
const questions = fc.array(question, { minLength: 40, maxLength: 40 });

test('the indexed engine answers as the plain one does, before, during and after moves', async () => {
  const seen = { granted: 0, denied: 0, no_rule: 0, inheritedAllow: 0, inheritedDeny: 0 };
  const holds = async (first, edits, questions) => {
    const policy = await treePolicy(first);
    const expectSame = async (engine, rules) => {
      const plain = (await treePolicy(rules, true)).engine;
      const decisions = engine.checkAll(questions);
      expect(decisions).toEqual(plain.checkAll(questions));
      expect(described(engine.rules.find({}))).toEqual(described(rules));
      for (const { reason } of decisions) seen[reason]++;
      for (const each of questions) {
        const [match] = engine.lists.explain(each).matches;
        if (match?.ancestors)
          seen[match.rule.effect === 'allow' ? 'inheritedAllow' : 'inheritedDeny']++;
      }
    };

    let inForce = first;
    for (const [edit, publish] of edits) {
      const { rules, delta } = edited(inForce, edit);
      const draft = policy.draft();
      await draft.stage(delta);
      expect(await draft.conflicts()).toEqual([]);
      await expectSame(policy.engine, inForce);
      await expectSame(draft.after, rules);
      if (publish) draft.publish();
      if (publish) inForce = rules;
      await draft.close();
    }
    await expectSame(policy.engine, inForce);
  };
  const edits = fc.array(fc.tuple(randomEdit, fc.boolean()), { minLength: 1, maxLength: 2 });
  await fc.assert(fc.asyncProperty(randomTrees, edits, questions, holds), {
    seed: seed(15),
    numRuns: 50,
    endOnFailure: true,
  });
  expect(Math.min(...Object.values(seen))).toBeGreaterThan(20);
});

test('a forecast says what a check on an object in a tree will at every later moment', async () => {
  const holds = async (rules, questions) => {
    const { engine } = await treePolicy(rules);
    for (const { user = 'nobody', org, action, ...target } of questions) {
      if (action === 'owner') continue;
      const { allowed } = engine.lists.timelineOf(user, org, NOW).forecast(target, action);
      expect(TIMES.map((at) => allowed.filter((edge) => edge <= at).length % 2 === 1)).toEqual(
        TIMES.map((at) => engine.check({ user, org, action, ...target }, at).allowed),
      );
    }
  };
  await fc.assert(fc.asyncProperty(randomTrees, questions, holds), { seed: seed(16), numRuns: 40 });
});

test('a draft finds the cycles and overlong chains that a search of all the rules does', async () => {
  const link = (child, parent) => rule(`g3 folder ${child} folder ${parent} acme`);
  // Three chains of 19 links, so that one new link can pass the limit of 32.
  const chains = times(59, (n) => link(n + 1, n)).filter((_, n) => n % 20 !== 19);
  const folder = fc.oneof(fc.nat(59), fc.constantFrom(0, 19, 20, 39, 40, 59));
  const step = fc.record({
    added: fc.array(fc.tuple(folder, folder), { minLength: 1, maxLength: 2 }),
    dropped: fc.array(fc.nat(200), { maxLength: 1 }),
  });
  const seen = { cycle: 0, chain: 0, accepted: 0 };
  const holds = async (steps) => {
    const policy = await policyOf(chains);
    let inForce = chains;
    for (const step of steps) {
      const added = step.added.map((ends) => link(...ends));
      const removed = inForce.filter((_, at) => step.dropped.includes(at));
      const kept = inForce.filter((each) => !removed.includes(each));
      const next = [...new Map([...kept, ...added].map((each) => [ruleKey(each), each])).values()];

      const draft = policy.draft();
      await draft.stage({ added, removed });
      const [conflict] = await draft.conflicts();
      expect(conflict !== undefined).toBe(conflictsAmong(next).length > 0);
      seen[/cycle|chain/.exec(conflict?.message ?? '')?.[0] ?? 'accepted']++;
      if (!conflict) draft.publish();
      if (!conflict) inForce = next;
      await draft.close();
    }
  };
  await fc.assert(fc.asyncProperty(fc.array(step, { minLength: 25, maxLength: 25 }), holds), {
    seed: seed(17),
    numRuns: 40,
  });
  expect(Math.min(...Object.values(seen))).toBeGreaterThan(25);
});

test('checking a move does not look inside the folder, even after a cycle was refused', async () => {
  const policy = await policyOf([
    'g3 folder big folder top acme',
    'g3 folder deep folder top acme',
    ...times(50, (n) => [
      `g3 folder f${n} folder big acme`,
      `g3 doc d${n} folder f${n} acme`,
    ]).flat(),
  ]);
  const cycle = policy.draft();
  await cycle.stage({ added: [rule('g3 folder top folder f1 acme')], removed: [] });
  expect(await cycle.conflicts()).toHaveLength(1);
  await cycle.close();

  const searches = jest.spyOn(Object.getPrototypeOf(policy.engine.hierarchy), 'childrenOf');
  const draft = policy.draft();
  await draft.stage({
    added: [rule('g3 folder big folder deep acme')],
    removed: [rule('g3 folder big folder top acme')],
  });
  expect(await draft.conflicts()).toEqual([]);
  expect(searches).not.toHaveBeenCalled();
  searches.mockRestore();
});

test('an object with many parents inherits from each, once', async () => {
  const policy = await policyOf([
    ...times(80, (n) => [`g3 doc d folder f${n} acme`, `g3 folder f${n} folder top acme`]).flat(),
    'p user:a acme folder top read allow',
    'p user:a acme folder f79 read deny',
  ]);
  const asked = { user: 'a', org: 'acme', action: 'read', type: 'doc', id: 'd' };
  expect(policy.engine.hierarchy.ancestorsOf('acme', asked)).toHaveLength(81);
  expect(policy.engine.check(asked).reason).toBe('denied');
  await commit(policy, { removed: [rule('g3 doc d folder f79 acme')] });
  expect(policy.engine.check(asked).reason).toBe('granted');
});
