import { ask, commit, policyOf, rule, times } from './rules';

const share = rule('p user:ana acme metric m read allow');
const question = ask('ana read metric m');

test('a staged rule is in force from the moment of publishing, and not before', async () => {
  const policy = await policyOf([]);
  const draft = policy.draft();
  await draft.stage({ added: [share], removed: [] });
  expect(draft.after.check(question).allowed).toBe(true);
  expect(policy.engine.check(question).allowed).toBe(false);
  draft.publish();
  expect(policy.engine.check(question).allowed).toBe(true);
});

test('checks run while a large change is staged, and see none of it', async () => {
  const policy = await policyOf([]);
  const draft = policy.draft();
  const added = times(30_000, (i) => ({ ...share, id: i === 0 ? 'm' : `m${i}` }));
  const staging = draft.stage({ added, removed: [] });
  expect(draft.after.rules.size).toBeLessThan(added.length);
  expect(policy.engine.check(question).allowed).toBe(false);
  expect(() => draft.publish()).toThrow('not been staged in full');
  await staging;
  await draft.close();
  expect([...policy.engine.rules.find({ org: 'acme' })]).toEqual([]);
});

test('a draft sees what was accepted before it began, and nothing that happens later', async () => {
  const policy = await policyOf([]);
  const has = (engine) => engine.check(question).allowed;
  const { size } = policy.engine.rules;
  const [first, early] = [policy.draft(), policy.draft('accepted')];
  await first.stage({ added: [share], removed: [] });
  first.accept();
  const [second, committedOnly] = [policy.draft('accepted'), policy.draft()];
  await second.stage({ added: [], removed: [share] });
  const engines = [policy.engine, early.after, committedOnly.after, second.before, second.after];
  expect(engines.map(has)).toEqual([false, false, false, true, false]);
  expect(engines.map(({ rules }) => rules.size - size)).toEqual([0, 0, 0, 1, 0]);

  first.publish();
  await first.close();
  expect(engines.map(has)).toEqual([true, false, false, true, false]);
  await Promise.all([early, committedOnly, second].map((draft) => draft.close()));
  expect(engines.map(has)).toEqual([true, true, true, true, true]);
});

test('an accepted draft that is dropped leaves the drafts that built on it', async () => {
  const policy = await policyOf([]);
  const first = policy.draft();
  await first.stage({ added: [share], removed: [] });
  first.accept();
  const second = policy.draft('accepted');
  expect(second.before.check(question).allowed).toBe(true);
  await first.close();
  expect(second.before.check(question).allowed).toBe(false);
});

test('a draft cannot be used once it has ended', async () => {
  const policy = await policyOf([]);
  const draft = policy.draft();

  expect(() => policy.load([share])).toThrow('not been closed');
  draft.publish();
  await expect(draft.stage({ added: [share], removed: [] })).rejects.toThrow('published');
  await draft.close();
  expect(() => draft.publish()).toThrow('closed');
  expect(policy.engine.check(question).allowed).toBe(false);
});

test('memory keeps its own copy of a rule, which nobody can change', async () => {
  const given = { ...share };
  const policy = await policyOf([given]);
  given.id = 'other';
  expect(policy.engine.rules.get(share)).toStrictEqual(share);
  expect(Object.isFrozen(policy.engine.rules.get(share))).toBe(true);
});

test('paging meets each lasting rule once, in order, while others come and go', async () => {
  const numbered = (i) => ({ ...share, id: String(i).padStart(5, '0') });
  const lasting = times(1500, (i) => numbered(2 * ((i * 7) % 1500)));
  const policy = await policyOf(lasting);
  const ids = [];
  let passing = [];
  for (let page; page?.length !== 0;) {
    page = await policy.engine.rules.list({ org: 'acme' }, page?.at(-1), 100);
    ids.push(...page.map((each) => Number(each.id)));
    const added = times(300, (i) => numbered(2 * ((ids.length + i * 5) % 1500) + 1));
    await commit(policy, { added, removed: passing });
    passing = added;
  }
  expect(ids.filter((id) => id % 2 === 0)).toEqual(times(1500, (i) => 2 * i));
  expect(ids.filter((id) => id % 2 === 1).length).toBeGreaterThan(0);
  expect(ids).toEqual([...new Set(ids)].sort((a, b) => a - b));
});

describe('clashes', () => {
  async function clashesOf(stored, added, removed = []) {
    const draft = (await policyOf(stored)).draft();
    const rules = added.map((line) => rule(line));
    await draft.stage({ added: rules, removed: removed.map((line) => rule(line)) });
    return (await draft.conflicts()).map((clash) => [rules.indexOf(clash.rule), clash.message]);
  }
  const chain = (links) => times(links, (i) => `g team:${i} team:${i + 1} acme`);
  const refused = (text) => [[0, expect.stringContaining(text)]];

  test('an expired membership still closes a cycle, and a removed one does not', async () => {
    const [there, back] = ['g team:a team:b acme', 'g team:b team:a acme'];
    expect(await clashesOf([rule(there, -1)], [back])).toEqual(refused('cycle'));
    expect(await clashesOf([there], [back], [there])).toEqual([]);
    expect(await clashesOf([there], ['g team:b team:a globex'])).toEqual([]);
  });

  test('a user may join a chain of nine links, but not one of ten', async () => {
    const joining = ['g user:ana team:0 acme'];
    expect(await clashesOf(chain(9), joining)).toEqual([]);
    expect(await clashesOf(chain(10), joining)).toEqual(refused('11 links'));
  });

  test('a chain cannot grow at its far end past what its users can follow', async () => {
    const users = times(20, (i) => `g user:${i} team:0 acme`);
    const growth = ['g team:9 role:top acme'];
    expect(await clashesOf(chain(9), growth)).toEqual([]);
    expect(await clashesOf([...users, ...chain(9)], growth)).toEqual(refused('11 links'));
    const crowd = times(20, (i) => `g user:${i} team:9 acme`);
    const crowded = [...crowd, ...users, ...chain(9)];
    expect(await clashesOf(crowded, growth)).toEqual(refused('11 links'));
  });

  test('a deny and a bundle cannot share a name, whichever comes first', async () => {
    const [deny, bundle] = ['p user:ana acme metric m export deny', 'g2 export download'];
    expect(await clashesOf([bundle], [deny])).toEqual(refused('is a bundle'));
    expect(await clashesOf([deny], [bundle])).toEqual(refused('a deny names it'));
    expect(await clashesOf([deny], [bundle], [deny])).toEqual([]);
  });
});
