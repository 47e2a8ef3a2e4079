import { DefaultEffectorStream } from 'casbin';
import { ask, commit, policyOf, rule, times } from './rules';

const share = 'p team:growth acme metric m can_view allow';
const joined = 'g user:ana team:growth acme';
const question = ask('ana read metric m');

afterEach(() => jest.restoreAllMocks());

describe('questions that follow one another at one moment', () => {
  test("do not lend one user's teams to another user, a visitor or another org", async () => {
    const { engine } = await policyOf([share.replace('acme', '*'), joined]);
    const others = [ask('bo read metric m'), ask('- read metric m'), { ...question, org: 'other' }];
    const answers = engine.checkAll(others.flatMap((other) => [question, other]));
    expect(answers.map(({ allowed }) => allowed)).toEqual([true, false, true, false, true, false]);
  });

  test('see a membership that comes or goes between them', async () => {
    const policy = await policyOf([share]);
    expect(policy.engine.check(question, 0).allowed).toBe(false);
    policy.load([rule(joined)]);
    expect(policy.engine.check(question, 0).allowed).toBe(true);
    await commit(policy, { removed: [rule(joined)] });
    expect(policy.engine.check(question, 0).allowed).toBe(false);
  });

  test('see a team that joins a team, where none had before', async () => {
    const policy = await policyOf([share, 'g user:ana team:web acme']);
    expect(policy.engine.check(question, 0).allowed).toBe(false);
    await commit(policy, { added: [rule('g team:web team:growth acme')] });
    expect(policy.engine.check(question, 0).allowed).toBe(true);
  });
});

test('a membership counts until its expiry, and not in the next question', async () => {
  const { engine } = await policyOf([share, rule(joined, 1000)]);
  expect([999, 1000].map((at) => engine.check(question, at).allowed)).toEqual([true, false]);
});

test('a deny on every id counts while it is among many named ids, and not after', async () => {
  const policy = await policyOf(times(20, (id) => `p user:ana acme metric ${id} read allow`));
  const deny = rule('p user:ana acme metric * read deny');
  const reasons = [];
  for (const delta of [{ added: [deny] }, { removed: [deny] }, { added: [deny] }]) {
    await commit(policy, delta);
    reasons.push(policy.engine.check(ask('ana read metric 7')).reason);
  }
  expect(reasons).toEqual(['denied', 'granted', 'denied']);
});

test("Casbin's effector decides a repeated question each time, and nothing is allowed against its word", async () => {
  const { engine } = await policyOf([share, joined]);
  const enforce = jest.spyOn(DefaultEffectorStream.prototype, 'current');
  expect(engine.checkAll([question, question]).map(({ allowed }) => allowed)).toEqual([true, true]);
  expect(enforce).toHaveBeenCalledTimes(2);
  enforce.mockReturnValue(false);
  expect(engine.check(question).allowed).toBe(false);
});
