import fc from 'fast-check';
import { listFilter } from '../../src/decisions/lists/list-filter';
import { listActions, listObjects, listUsers } from '../../src/decisions/lists/list-names';
import { LongLists } from '../../src/operation/long-lists';
import { ok, statusOf } from '../support/calls';
import { temporaryFolders } from '../support/folders';
import {
  ACTIONS,
  everyQuestion,
  IDS,
  ORGS,
  policyOf,
  randomRules,
  soundRules,
  TYPES,
  USERS,
} from '../support/random-policy';
import { rule } from '../support/rules';
import { serverWithPeople } from '../support/server';
import { seed } from '../support/seed';

const isName = (value) => value !== '*' && value !== '@own';
const distinct = (names) => [...new Set(names.filter(isName))].sort();

test('lists, filters and explanations agree with checks', async () => {
  let listed = 0;
  const holds = async (candidates) => {
    const rules = soundRules(candidates);
    const { engine } = await policyOf(rules);
    const context = { engine, caller: {}, services: { longLists: new LongLists() } };
    const allows = (question) => engine.check(question).allowed;
    async function all(operation, question) {
      const names = [];
      for (let cursor; ;) {
        const page = await operation.run(context, { ...question, cursor, page_size: 2 });
        names.push(...page.data.map(({ id, action }) => id ?? action));
        cursor = page.next_cursor;
        listed += page.data.length;
        if (cursor === null) return { ...page, names };
      }
    }

    for (const org of ORGS.slice(0, 2)) {
      const ofOrg = rules.filter((each) => [org, '*'].includes(each.org));
      const users = distinct(ofOrg.flatMap(({ subject }) => /^user:(.*)/.exec(subject)?.[1] ?? []));
      const actions = distinct(
        rules.flatMap((each) =>
          each.kind === 'bundle' || ofOrg.includes(each)
            ? engine.actionsOf(each.action ?? each.name ?? '*')
            : [],
        ),
      );
      for (const type of TYPES) {
        const ids = distinct(
          ofOrg.flatMap((each) => ([type, '*'].includes(each.type) ? each.id : [])),
        );
        for (const action of ['read', 'update', 'can_edit']) {
          for (const user of [...USERS, undefined]) {
            const question = { user, org, type, action };
            const objects = await all(listObjects, question);
            expect([objects.names, objects.all]).toEqual([
              ids.filter((id) => allows({ ...question, id })),
              allows({ ...question, id: 'unnamed' }),
            ]);
            if (action === 'can_edit') continue;
            const filter = await listFilter.run(context, question);
            for (const [id, owner] of IDS.flatMap((each) => [[each], [each, user ?? 'a']])) {
              const selects = (side) =>
                side.all || side.ids.includes(id) || (side.own && owner !== undefined);
              if (
                (selects(filter.allow) && !selects(filter.deny)) !==
                allows({ ...question, id, owner })
              )
                throw new Error(
                  `The filter is wrong on ${JSON.stringify({ ...question, id, owner })}`,
                );
            }
          }
          const question = { org, type, action, id: '1', owner: 'a' };
          const found = await all(listUsers, question);
          expect([found.names, found.public]).toEqual([
            users.filter((user) => allows({ ...question, user })),
            allows(question),
          ]);
        }
        for (const user of USERS) {
          const question = { user, org, type, id: '1', owner: 'a' };
          expect((await all(listActions, question)).names).toEqual(
            actions.filter((action) => allows({ ...question, action })),
          );
        }
      }
    }
    for (const question of [...everyQuestion()].filter(({ action }) => action === ACTIONS[0])) {
      const { reason, matches } = engine.lists.explain(question);
      const [first] = matches;
      const isSound =
        reason === engine.check(question).reason &&
        first?.rule.effect === { granted: 'allow', denied: 'deny' }[reason] &&
        matches.every(
          ({ rule: { subject }, via }) =>
            via[0] === `user:${question.user}` && via.at(-1) === subject,
        );
      if (!isSound) throw new Error(`The explanation is wrong on ${JSON.stringify(question)}`);
    }
  };
  await fc.assert(fc.asyncProperty(randomRules(40), holds), { seed: seed(8), numRuns: 60 });
  expect(listed).toBeGreaterThan(1000);
});

describe('over HTTP', () => {
  const newFolder = temporaryFolders();
  const server = serverWithPeople(() => ({ dataDir: newFolder() }));
  const reading = { org: 'acme', action: 'read', type: 'metric' };

  test('a long list is whole and in order, searched for once, and drops what is revoked meanwhile', async () => {
    const grants = Array.from({ length: 20_000 }, (_, n) => ({
      ...rule('p, user:cy, acme, metric, m, read, allow'),
      id: `m${n}`,
    }));
    await ok(server.admin.post('/v1/rules', { add: grants }));
    const searches = jest.spyOn(server.runtime.ledger.engine.lists, 'coverage');
    const ids = [];
    for (let cursor; cursor !== null;) {
      const page = await ok(
        server.admin.post('/v1/list/objects', { ...reading, user: 'cy', page_size: 1000, cursor }),
      );
      if (!cursor) await server.add('p, members, acme, metric, m9999, read, deny');
      ids.push(...page.data.map(({ id }) => id));
      cursor = page.next_cursor;
    }
    expect(ids).toEqual(
      grants
        .map(({ id }) => id)
        .filter((id) => id !== 'm9999')
        .sort(),
    );
    expect(searches).toHaveBeenCalledTimes(1);
  });

  test('a long filter holds each id once, and every deny', async () => {
    const ids = Array.from({ length: 5_000 }, (_, n) => `m${n}`);
    const add = ['can_view', 'read'].flatMap((action) =>
      ids.map((id) => ({ ...rule('p, user:cy, acme, metric, m, read, allow'), id, action })),
    );
    await ok(server.admin.post('/v1/rules', { add }));
    await server.add(
      'p, members, acme, metric, m7, read, deny',
      'p, members, acme, metric, @own, read, deny',
    );
    const filter = await ok(server.admin.post('/v1/list/filter', { ...reading, user: 'cy' }));
    expect(filter.allow).toEqual({ all: false, own: false, ids: ids.sort() });
    expect(filter.deny).toEqual({ all: false, own: true, ids: ['m7'] });
  });

  test('an explanation leads through teams, roles and containers', async () => {
    await server.add(
      'g, user:cy, team:t, acme',
      'g, team:t, role:r, acme',
      'p, role:r, acme, collection, c, can_edit, allow',
      'p, collection:c, acme, dashboard, d, can_view, allow',
      'p, dashboard:d, acme, metric, m, can_view, allow',
    );
    const { rules } = await ok(
      server.admin.post('/v1/check', { ...reading, user: 'cy', id: 'm', explain: true }),
    );
    expect(rules).toMatchObject([
      { rule: { id: 'm' }, via: ['user:cy', 'team:t', 'role:r', 'collection:c', 'dashboard:d'] },
    ]);
  });

  test('with their own key, a user finds no public link, and lists users only where they may share', async () => {
    await server.add(
      'p, anyone, acme, metric, open, read, allow',
      'p, user:cy, acme, metric, mine, owner, allow',
      'p, members, acme, metric, hush, read, deny',
    );
    const cy = server.withKey(
      (await ok(server.admin.post('/v1/keys', { name: 'K', scopes: ['check'], user: 'cy' }))).key,
    );
    expect((await ok(cy.post('/v1/list/objects', reading))).data).toEqual([{ id: 'mine' }]);
    expect(await ok(cy.post('/v1/list/filter', reading))).toMatchObject({
      allow: { ids: ['mine'] },
      deny: { ids: [] },
    });
    expect(await statusOf(cy.post('/v1/list/users', { ...reading, id: 'open' }))).toBe(403);
    expect(await statusOf(cy.post('/v1/list/users', { ...reading, id: 'mine' }))).toBe(200);
    expect(await statusOf(cy.post('/v1/list/filter', { ...reading, action: 'can_view' }))).toBe(
      400,
    );
  });
});
