import fc from 'fast-check';
import { createPolicy } from '../../src/engine/create-policy';
import { intersection, union, without } from '../../src/engine/period';
import { seed } from '../support/seed';
import * as any from './arbitraries';

const includes = (period, at) => period.filter((moment) => moment <= at).length % 2 === 1;

test('periods combine as the sets of their moments do', () => {
  const period = fc
    .uniqueArray(fc.nat(12), { maxLength: 6 })
    .map((moments) => moments.sort((a, b) => a - b))
    .map((moments) => (moments.length % 2 === 1 ? [...moments, Infinity] : moments));
  const holds = (a, b, at) => {
    const [inA, inB] = [includes(a, at), includes(b, at)];
    const results = [intersection(a, b), union([a, b]), without(a, b)];
    expect(results.map((result) => includes(result, at))).toEqual([
      inA && inB,
      inA || inB,
      inA && !inB,
    ]);
    for (const result of results) {
      expect(result).toEqual([...new Set(result)].sort((x, y) => x - y));
      expect(result.length % 2).toBe(0);
    }
  };
  fc.assert(fc.property(period, period, fc.nat(13), holds), { seed: seed(3), numRuns: 1000 });
});

test('a forecast says what a check will at every later moment', async () => {
  const seen = { allowed: 0, denied: 0, changing: 0 };
  const holds = async (rules, questions) => {
    const policy = await createPolicy({ clock: () => 0 });
    policy.load(rules);
    const { engine } = policy;
    for (const { user = 'ana', org, action, ...target } of questions) {
      if (engine.actionsOf(action)[0] !== action) continue;
      const { allowed, denied } = engine.lists.timelineOf(user, org, 0).forecast(target, action);
      for (const at of any.MOMENTS.flatMap((moment) => [moment, moment + 999])) {
        const decision = engine.check({ user, org, action, ...target }, at);
        expect([includes(allowed, at), includes(denied, at)]).toEqual([
          decision.allowed,
          decision.reason === 'denied',
        ]);
      }
      if (allowed.length > 0) seen.allowed++;
      if (denied.length > 0) seen.denied++;
      if (allowed.some((moment) => moment > 0 && moment < Infinity)) seen.changing++;
    }
  };
  await fc.assert(fc.asyncProperty(any.anyRules(150), any.questions(30), holds), {
    seed: seed(4),
    numRuns: 150,
  });
  expect(Math.min(...Object.values(seen))).toBeGreaterThan(20);
});
