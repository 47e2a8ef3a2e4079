import fc from 'fast-check';
import { listFilter } from '../../src/decisions/lists/list-filter';
import { listActions, listObjects, listUsers } from '../../src/decisions/lists/list-names';
import { filterInSlices } from '../../src/engine/filter';
import { LongLists } from '../../src/operation/long-lists';
import { commit, policyOf, rule, times } from '../engine/rules';
import {
  ancestorsIn,
  OBJECTS,
  PARENTS,
  randomTrees,
  treePolicy,
  TYPES,
  USERS,
} from '../support/random-trees';
import { seed } from '../support/seed';

const org = 'o';
const isName = (value) => value !== '*' && value !== '@own';
const distinct = (names) => [...new Set(names.filter(isName))].sort();

function holds(numRuns, property) {
  const withContext = async (rules) => {
    const { engine } = await treePolicy(rules);
    const context = { engine, caller: {}, services: { longLists: new LongLists() } };
    const run = (operation, question) => operation.run(context, question);
    await property({
      rules: rules.filter((each) => [org, '*'].includes(each.org)),
      engine,
      run,
      allows: (question) => engine.check(question).allowed,
      names: async (operation, question) =>
        (await run(operation, { ...question, page_size: 1000 })).data.map(
          ({ id, action }) => id ?? action,
        ),
    });
  };
  return fc.assert(fc.asyncProperty(randomTrees, withContext), {
    seed: seed(19),
    numRuns,
    endOnFailure: true,
  });
}

test('lists of objects, users and actions agree with checks', async () => {
  let listed = 0;
  await holds(30, async ({ rules, names, allows }) => {
    for (const type of TYPES) {
      const ids = distinct(
        rules.flatMap((each) => [
          ...([type, '*'].includes(each.type) ? [each.id] : []),
          ...(each.parent_type === type ? [each.parent_id] : []),
        ]),
      );
      for (const action of ['read', 'transfer', 'owner']) {
        for (const user of USERS) {
          const question = { user, org, type, action };
          const found = await names(listObjects, question);
          expect(found).toEqual(ids.filter((id) => allows({ ...question, id })));
          listed += found.length;
        }
      }
    }

    const users = distinct(rules.flatMap(({ subject }) => /^user:(.*)/.exec(subject)?.[1] ?? []));
    for (const [at, object] of OBJECTS.entries()) {
      const about = { org, ...object, parent: PARENTS[at % 20] };
      for (const action of ['read', 'transfer']) {
        expect(await names(listUsers, { ...about, action })).toEqual(
          users.filter((user) => allows({ ...about, action, user })),
        );
      }
      expect(await names(listActions, { ...about, user: 'a' })).toEqual(
        ['read', 'transfer', 'update'].filter((action) => allows({ ...about, action, user: 'a' })),
      );
    }
  });
  expect(listed).toBeGreaterThan(100);
});

test('a filter passes the rows that checks allow, by their ids or by their parent column', async () => {
  let byParent = 0;
  await holds(40, async ({ rules, run, allows }) => {
    for (const type of TYPES) {
      for (const [user, action] of USERS.flatMap((each) => [
        [each, 'read'],
        [each, 'transfer'],
      ])) {
        for (const parent_type of [undefined, 'folder', 'project']) {
          const filter = await run(listFilter, { user, org, type, action, parent_type });
          const columns = PARENTS.filter((parent) => parent.type === parent_type);
          for (const id of [
            ...OBJECTS.filter((each) => each.type === type).map((each) => each.id),
            'unstored',
          ]) {
            const stored = rules.filter(
              (each) =>
                each.kind === 'parent' &&
                each.type === type &&
                each.id === id &&
                each.parent_type === parent_type,
            );
            // A row's column holds one of its stored parents of that type, or anything if it has none.
            const held =
              stored.length > 0
                ? stored.map(({ parent_id }) => ({ type: parent_type, id: parent_id }))
                : [undefined, ...columns];
            for (const parent of held) {
              const inParent = (side) =>
                parent !== undefined && (side.any_parent || side.parent_ids.includes(parent.id));
              const selects = (side) => side.all || side.ids.includes(id) || inParent(side);
              const question = { user, org, type, action, id, parent };
              if ((selects(filter.allow) && !selects(filter.deny)) !== allows(question)) {
                throw new Error(
                  `${JSON.stringify(filter)} is wrong on ${JSON.stringify(question)}`,
                );
              }
              byParent += Number(inParent(filter.allow) && !filter.allow.ids.includes(id));
            }
          }
        }
      }
    }
  });
  expect(byParent).toBeGreaterThan(200);
});

test('an explanation gives a true chain of ancestors to each inherited rule', async () => {
  let chains = 0;
  await holds(40, ({ rules, engine }) => {
    for (const object of OBJECTS) {
      const { matches, ...decision } = engine.lists.explain({
        user: 'a',
        org,
        action: 'read',
        ...object,
      });
      expect(decision).toEqual(engine.check({ user: 'a', org, action: 'read', ...object }));
      expect(matches[0]?.rule.effect).toBe({ granted: 'allow', denied: 'deny' }[decision.reason]);
      for (const { rule, ancestors = [] } of matches) {
        const chain = [object, ...ancestors];
        expect([chain.at(-1).type, '*']).toContain(rule.type);
        expect([chain.at(-1).id, '*']).toContain(rule.id);
        ancestors.forEach((parent, at) => {
          expect(rules).toContainEqual(
            expect.objectContaining({
              ...chain[at],
              parent_type: parent.type,
              parent_id: parent.id,
            }),
          );
          expect(ancestorsIn(rules, object)).toContainEqual(parent);
        });
        chains += Number(ancestors.length > 1);
      }
    }
  });
  expect(chains).toBeGreaterThan(5);
});

describe('a filter of a folder with many documents', () => {
  const lines = [
    ...times(10, (n) => `g3 folder f${n} folder top acme`),
    ...times(5_000, (n) => `g3 doc d${n} folder f${n % 10} acme`),
    'p user:a acme folder top read allow',
  ];
  const question = { user: 'a', org: 'acme', action: 'read', type: 'doc' };

  test('takes steps by the folders when it may use the parent column', async () => {
    const { lists } = (await policyOf(lines)).engine;
    expect([...lists.coverage(question)].length).toBeGreaterThan(5_000);
    expect([...lists.coverage({ ...question, parentType: 'folder' })].length).toBeLessThan(100);
  });

  test('starts again when a change overtakes it', async () => {
    const policy = await policyOf([...lines, 'p user:a acme doc d0 read deny']);
    // Every reading of the clock ends a slice, and the change arrives in the first pause.
    let now = 0;
    const clock = jest.spyOn(performance, 'now').mockImplementation(() => (now += 100));
    const building = filterInSlices(policy.engine, question);
    await commit(policy, {
      removed: [rule('p user:a acme doc d0 read deny')],
      added: [rule('p user:a acme doc d1 read deny')],
    });
    const filter = await building;
    clock.mockRestore();
    expect([...filter.deny.ids]).toEqual(['d1']);
    expect(filter.allow.ids.size).toBe(5_000);
  });
});
