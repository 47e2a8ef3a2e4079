import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { readPolicy } from '../../src/policy/files/read-policy';
import { ask, ENGINES, policyOf, rule, times } from './rules';

const fixture = (name) => join(__dirname, '..', 'fixtures', 'decisions', name);
const cases = parse(readFileSync(fixture('decisions.test.yaml'), 'utf8'));

describe.each(ENGINES)('the %s engine', (_, plain) => {
  const reasons = async (rules, questions, options = {}) => {
    const { engine } = await policyOf(rules, { plain, ...options });
    const asked = questions.map((each) => (typeof each === 'string' ? ask(each) : each));
    return engine.checkAll(asked).map((decision) => decision.reason);
  };

  describe('on the sample policy', () => {
    let policy;
    beforeAll(async () => {
      const read = await readPolicy([fixture('decisions.csv')]);
      const rules = read.map((located) => ({ ...located.rule, source: 'api' }));
      policy = await policyOf(rules, { plain, clock: Date.now });
    });

    test('is the engine that was asked for', () => expect(policy.indexed).toBe(!plain));

    test.each(cases)('$name', ({ user, org, action, type, id, owner, expect: expected }) => {
      const { allowed } = policy.engine.check({ user, org, action, type, id, owner });
      expect(allowed ? 'allow' : 'deny').toBe(expected);
    });
  });

  test('a bundle is refused for its deny, even when another action has no rule', async () => {
    const rules = ['p user:ana acme metric m update deny', 'p user:ana acme metric m read allow'];
    const questions = ['can_view', 'can_filter', 'can_edit'].map((a) => `ana ${a} metric m`);
    expect(await reasons(rules, questions)).toEqual(['granted', 'no_rule', 'denied']);
  });

  test('a rule holds until the moment it expires, and not at that moment', async () => {
    let now = 999;
    const rules = [
      rule('p user:ana acme metric m read allow', 2000),
      rule('p user:ana acme metric m read deny', 1000),
    ];
    const { engine } = await policyOf(rules, { plain, clock: () => now });
    const question = ask('ana read metric m');
    expect(engine.check(question).reason).toBe('denied');
    now = 1000;
    expect(engine.check(question).reason).toBe('granted');
    expect(engine.check(question, 2000).reason).toBe('no_rule');
    expect(engine.check(question, 0).reason).toBe('denied');
  });

  test('a link opens its own object, and nothing inside it', async () => {
    const rules = [
      'g user:ana role:viewer acme',
      'p link acme dashboard d can_view allow',
      'p dashboard:d acme metric m can_view allow',
    ];
    const questions = [
      ask('- read dashboard d', { link: true }),
      ask('- read dashboard d'),
      ask('ana read metric m', { link: true }),
    ];
    expect(await reasons(rules, questions)).toEqual(['granted', 'no_rule', 'no_rule']);
  });

  test('a private question disregards public allows, but not public denies', async () => {
    const rules = [
      'p anyone acme metric open read allow',
      'p link acme metric open read allow',
      'p user:ana acme metric * read allow',
      'p anyone acme metric shut read deny',
    ];
    const questions = ['- read metric open', 'ben read metric open', 'ana read metric open']
      .concat('ana read metric shut')
      .map((words) => ask(words, { ignorePublicGrants: true, link: true }));
    expect(await reasons(rules, questions)).toEqual(['no_rule', 'no_rule', 'granted', 'denied']);
  });

  test('a container passes access to a member who may read it, and to nobody else', async () => {
    const rules = [
      'g user:ana role:viewer acme',
      'g user:ben role:viewer acme',
      ...['ana', 'ben', 'guest'].map((user) => `p user:${user} acme collection c read allow`),
      'p user:ben acme collection * read deny',
      'p collection:c acme metric m can_view allow',
    ];
    const questions = ['ana', 'ben', 'guest'].map((user) => `${user} read metric m`);
    expect(await reasons(rules, questions)).toEqual(['granted', 'no_rule', 'no_rule']);
  });

  test('an item in many dashboards is read through any one, however that one is reached', async () => {
    const users = ['direct', 'nested', 'every', 'folders', 'anytype', 'denied', 'other', 'none'];
    const rules = [
      ...times(20, (i) => `p dashboard:d${i} acme metric m can_view allow`),
      ...users.map((user) => `g user:${user} team:t acme`),
      'p collection:c acme dashboard d19 can_view allow',
      'p user:direct acme dashboard d19 read allow',
      'p user:nested acme collection c read allow',
      'p user:every acme dashboard * read allow',
      'p user:folders * collection * read allow',
      'p user:anytype * * d19 read allow',
      'p user:denied acme collection c read allow',
      'p user:denied acme dashboard d19 read deny',
      'p user:other acme dashboard elsewhere read allow',
    ];
    const questions = users.map((user) => `${user} read metric m`);
    expect(await reasons(rules, questions)).toEqual([
      ...times(5, () => 'granted'),
      ...times(3, () => 'no_rule'),
    ]);
  });

  test('a user with more shares than the item has dashboards still reads it', async () => {
    const rules = [
      'g user:ana role:viewer acme',
      ...times(60, (i) => `p user:ana acme dashboard d${i} read allow`),
      ...times(10, (i) => `p dashboard:d${59 + i} acme metric m can_view allow`),
      ...times(10, (i) => `p dashboard:d${60 + i} acme metric n can_view allow`),
    ];
    const questions = ['ana read metric m', 'ana read metric n'];
    expect(await reasons(rules, questions)).toEqual(['granted', 'no_rule']);
  });

  test('a chain is followed for ten links, and no further', async () => {
    const rules = [
      'g user:ana team:1 acme',
      ...times(10, (i) => `g team:${i + 1} team:${i + 2} acme`),
      'p team:10 acme metric near read allow',
      'p team:11 acme metric far read allow',
    ];
    const questions = ['ana read metric near', 'ana read metric far'];
    expect(await reasons(rules, questions)).toEqual(['granted', 'no_rule']);
  });

  test('a bundle has its plain actions, and a plain action has itself', async () => {
    const { engine } = await policyOf([], { plain });
    expect(engine.actionsOf('can_edit')).toEqual(['filter', 'read', 'update']);
    expect(engine.actionsOf('export')).toEqual(['export']);
  });
});
