import fc from 'fast-check';
import { readFileSync } from 'node:fs';
import { createEngine } from '../../src';
import { candidateActions, candidateIds, candidateUsers } from '../../src/engine/candidates';
import { filterInSlices } from '../../src/engine/filter';
import { settleClauses } from '../../src/engine/filter-conditions';
import { ruleKey } from '../../src/policy/rule';
import { NOW } from '../support/random-policy';
import { OBJECTS, randomTrees, treePolicy, USERS } from '../support/random-trees';
import { rule, rules } from '../support/rules';
import { seed } from '../support/seed';
import { ask, commit, ENGINES, policyOf, times } from './rules';

const sourced = (line, source = 'api') => ({ ...rule(line), source });
const draft = { attributes: { resource: { status: 'draft' } } };

describe.each(ENGINES)('the %s engine', (_, plain) => {
  const engineOf = async (...lines) =>
    (
      await policyOf(
        lines.map((line) => (line.kind ? line : sourced(line))),
        { plain },
      )
    ).engine;

  test('an allow counts only if its condition is true, and a deny unless its own is false', async () => {
    const engine = await engineOf(
      "p, anyone, acme, doc, *, update, allow, when resource.status == 'draft'",
      'p, anyone, acme, doc, *, update, deny, when context.risk > 5',
      'p, anyone, acme, doc, *, delete, deny, when context.other',
    );
    const decide = (resource, context) =>
      engine.check(ask('a update doc 1', { attributes: { resource, context } }));
    expect(decide({ status: 'draft' }, { risk: 1 })).toEqual({ allowed: true, reason: 'granted' });
    expect(decide({ status: 'final' }, { risk: 1 })).toEqual({ allowed: false, reason: 'no_rule' });
    expect(decide({ status: 'draft' }, { risk: 9 })).toEqual({ allowed: false, reason: 'denied' });
    expect(decide({ status: 'draft' }, { risk: '1' })).toEqual({
      allowed: false,
      reason: 'denied',
    });
    expect(decide({}, { risk: 1 })).toEqual({
      allowed: false,
      reason: 'no_rule',
      missing: ['resource.status'],
    });
    expect(decide({}, {})).toEqual({
      allowed: false,
      reason: 'denied',
      missing: ['context.risk', 'resource.status'],
    });
  });

  test("an item's attributes are not its container's, but the user's and the request's are", async () => {
    const engine = await engineOf(
      'g, user:a, team:t, acme',
      'p, dashboard:d, acme, metric, m, can_view, allow',
      'p, dashboard:e, acme, metric, n, can_view, allow',
      "p, members, acme, dashboard, d, read, allow, when resource.status == 'draft'",
      "p, members, acme, dashboard, e, read, allow, when context.ok && resource.id == 'e'",
    );
    expect(engine.check(ask('a read metric m', draft))).toEqual({
      allowed: false,
      reason: 'no_rule',
    });
    expect(engine.check(ask('a read metric n')).missing).toEqual(['context.ok']);
    expect(
      engine.check(ask('a read metric n', { attributes: { context: { ok: true } } })).allowed,
    ).toBe(true);
  });

  test('a deny on every container, if false, hides no item of many containers', async () => {
    const engine = await engineOf(
      'g, user:a, team:t, acme',
      ...times(20, (n) => `p, dashboard:${n}, acme, metric, m, can_view, allow`),
      'p, user:a, acme, dashboard, 7, read, allow',
      'p, anyone, acme, dashboard, *, read, deny, when has(context.away)',
    );
    expect(engine.check(ask('a read metric m')).allowed).toBe(true);
    expect(
      engine.check(ask('a read metric m', { attributes: { context: { away: 1 } } })).allowed,
    ).toBe(false);
  });

  test('given groups make a member of a user, for that question, but revive no share', async () => {
    const engine = await engineOf(
      'p, members, acme, doc, open, read, allow',
      'p, team:t, acme, doc, ours, read, allow',
      sourced('p, user:gone, acme, doc, shared, read, allow', 'assets'),
    );
    const reads = (user, id, teams) =>
      engine.check(ask(`${user} read doc ${id}`, { teams })).allowed;
    expect([reads('z', 'open', ['x']), reads('z', 'open', []), reads('z', 'open')]).toEqual([
      true,
      false,
      false,
    ]);
    expect([reads('z', 'ours', ['t']), reads('z', 'ours', ['x'])]).toEqual([true, false]);
    expect([reads('-', 'ours', ['t']), reads('-', 'open', ['t'])]).toEqual([true, false]);
    expect(reads('gone', 'shared', ['t'])).toBe(false);
  });

  test('a given role brings the deny at the end of the longest chain', async () => {
    const engine = await engineOf(
      ...times(10, (n) => `g, role:${n}, role:${n + 1}, acme`),
      'p, anyone, acme, doc, *, read, allow',
      'p, role:10, acme, doc, *, read, deny',
    );
    expect(engine.check(ask('z read doc 1', { roles: ['0'] })).reason).toBe('denied');
  });
});

test('under another effect, a conditional deny still counts, and a false one does not', async () => {
  const model = readFileSync('model.conf', 'utf8').replace(
    /^e = .*/m,
    'e = !some(where (p.eft == deny))',
  );
  const engine = await createEngine({
    model,
    rules: rules(
      'p, anyone, acme, doc, *, read, deny, when resource.secret',
      'p, anyone, acme, x, *, y, allow',
    ),
  });
  const reads = (resource) =>
    engine.check(ask('a read doc 1', { attributes: { resource } })).allowed;
  expect([reads({ secret: true }), reads({}), reads({ secret: false })]).toEqual([
    false,
    false,
    true,
  ]);
});

test('rules that differ only in their conditions come and go one by one', async () => {
  const all = times(30, (n) =>
    sourced(
      `p, anyone, acme, doc, 1, read, allow, when resource.n == ${n}, 2040-01-01T00:00:00.000Z`,
    ),
  );
  const policy = await policyOf(all);
  await commit(policy, { removed: [all[3]] });
  const { engine } = policy;
  const reads = (n) =>
    engine.check(ask('a read doc 1', { attributes: { resource: { n } } })).allowed;
  expect(times(30, reads)).toEqual(times(30, (n) => n !== 3));
  const [first] = await engine.rules.list({ type: 'doc' }, undefined, 1);
  expect(await engine.rules.list({ type: 'doc' }, first, 100)).toHaveLength(28);
  expect([...engine.rules.expiredAt(Infinity)]).toHaveLength(29);
});

test('the library takes attributes, and refuses those that it cannot', async () => {
  const engine = await createEngine({
    rules: rules("p, role:editor, acme, doc, *, update, allow, when resource.status == 'draft'"),
  });
  const resource = { status: 'draft' };
  const question = ask('a update doc 1', { roles: ['editor'], attributes: { resource } });
  expect(engine.checkAll([question])[0].allowed).toBe(true);
  resource.status = 'final';
  expect(engine.check(question).allowed).toBe(false);
  for (const [more, message] of [
    [{ attributes: { resource: { id: '2' } } }, 'attributes.resource.id: is set by hasaccess'],
    [{ attributes: { context: { n: 1n } } }, 'only JSON values'],
    [{ attributes: { request: {} } }, 'attributes.request: unknown field'],
    [{ roles: ['*'] }, 'roles.0'],
    [{ teams: ['team:t'] }, 'teams.0: must be a bare name'],
  ])
    expect(() => engine.check({ ...question, ...more })).toThrow(message);
});

describe('over random trees', () => {
  // Each condition beside what it means, written without CEL. `undefined` is an error.
  const compare = (value, wanted) => (value === undefined ? undefined : value === wanted);
  const MEANINGS = {
    "resource.status == 'draft'": ({ attributes }) =>
      compare(attributes?.resource?.status, 'draft'),
    '!context.away': ({ attributes }) => compare(attributes?.context?.away, false),
    'has(user.level)': ({ attributes }) => attributes?.user?.level !== undefined,
    "user.id == 'a'": ({ user }) => compare(user, 'a'),
    "resource.id != '1'": ({ id }) => id !== '1',
    "'team:t' in user.groups": (_, groups) => groups.includes('team:t'),
  };
  const sometimes = (...values) => fc.constantFrom(undefined, ...values);
  const policies = fc
    .tuple(
      randomTrees,
      fc.infiniteStream(sometimes(undefined, undefined, ...Object.keys(MEANINGS))),
    )
    .map(([all, texts]) =>
      all.map((each) =>
        each.kind === 'permission' && !/^(dashboard|collection):/.test(each.subject)
          ? { ...each, when: texts.next().value }
          : each,
      ),
    );
  const question = fc
    .record({
      user: fc.constantFrom(...USERS),
      org: fc.constant('o'),
      action: fc.constantFrom('read', 'read', 'update', 'owner'),
      object: fc.constantFrom(...OBJECTS),
      teams: sometimes(undefined, ['t'], ['other']),
      roles: sometimes(undefined, ['r']),
      attributes: fc.option(
        fc.record({
          resource: sometimes({ status: 'draft' }, { status: 'final' }),
          context: sometimes({ away: true }, { away: false }),
          user: sometimes({ level: 1 }),
        }),
        { nil: undefined },
      ),
    })
    .map(({ object, ...rest }) => ({ ...rest, ...object }));
  const run = (holds, length, numRuns) =>
    fc.assert(
      fc.asyncProperty(
        policies,
        fc.array(question, { minLength: length, maxLength: length }),
        holds,
      ),
      {
        seed: seed(16),
        numRuns,
        endOnFailure: true,
      },
    );

  test('both engines answer as if only the rules that count were there', async () => {
    const seen = { granted: 0, denied: 0, no_rule: 0, missing: 0 };
    await run(
      async (all, questions) => {
        const [indexed, plain] = [
          (await treePolicy(all)).engine,
          (await treePolicy(all, true)).engine,
        ];
        for (const asked of questions) {
          const { missing, ...decision } = indexed.check(asked);
          const { matches, ...explained } = indexed.lists.explain(asked);
          expect(explained).toEqual({ ...decision, missing });
          expect(plain.check(asked)).toMatchObject(decision);
          if (decision.reason !== 'no_rule')
            expect(matches[0].rule.effect).toBe(decision.allowed ? 'allow' : 'deny');
          seen[decision.reason]++;
          if (missing) seen.missing++;
          // The meanings above do not say what a container's question is.
          if (['metric', 'dashboard'].includes(asked.type)) continue;

          const { teams = [], roles = [], ...rest } = asked;
          const bare = { ...rest, attributes: undefined };
          const subject = `user:${asked.user}`;
          const given = [
            ...teams.map((team) => `team:${team}`),
            ...roles.map((role) => `role:${role}`),
          ];
          const groups = [...indexed.lists.subjectsOf(asked.user, 'o').keys(), ...given];
          const counting = all
            .filter(
              (each) =>
                !each.when || (MEANINGS[each.when](asked, groups) ?? each.effect === 'deny'),
            )
            .map((each) => ({ ...each, when: undefined }));
          const stored = given.map((group) => ({
            kind: 'membership',
            subject,
            group,
            org: 'o',
            source: 'api',
          }));
          expect(new Set(counting.map(ruleKey)).size).toBe(counting.length);
          expect((await treePolicy([...counting, ...stored], true)).engine.check(bare)).toEqual(
            decision,
          );
        }
      },
      20,
      60,
    );
    expect(Math.min(...Object.values(seen))).toBeGreaterThan(20);
  });

  test('lists miss nothing that a check allows', async () => {
    let allowed = 0;
    await run(
      async (all, questions) => {
        const { engine } = await treePolicy(all);
        const isNamed = ({ type, id }) =>
          all.some((each) => each.org === 'o' && each.type === type && each.id === id);
        for (const asked of questions.filter((each) => engine.check(each).allowed)) {
          allowed++;
          const { id, ...onType } = asked;
          if (isNamed(asked)) expect([...candidateIds(engine, onType)]).toContain(id);
          if (engine.isMember(asked.user, 'o'))
            expect([...candidateUsers(engine, asked)]).toContain(asked.user);
          if (asked.action === 'read')
            expect([...candidateActions(engine, asked)]).toContain('read');
        }
      },
      40,
      100,
    );
    expect(allowed).toBeGreaterThan(100);
  });

  test('a filter for objects without attributes is exact, or says that it passes too many', async () => {
    const seen = { true: 0, false: 0 };
    await run(
      async (all, questions) => {
        const { engine } = await treePolicy(all);
        for (const { user, org, type } of questions) {
          const onType = { user, org, type, action: 'read', ignorePublicGrants: true };
          const filter = await filterInSlices(engine, onType);
          const isExact = await settleClauses(filter);
          seen[isExact]++;
          for (const { id } of OBJECTS.filter((each) => each.type === type)) {
            const selects = ({ all, ids }) => all || ids.has(id);
            const { allowed } = engine.check({ ...onType, id }, NOW);
            if (isExact || allowed)
              expect(selects(filter.allow) && !selects(filter.deny)).toBe(allowed);
          }
        }
      },
      20,
      200,
    );
    expect(Math.min(...Object.values(seen))).toBeGreaterThan(0);
  });
});
