import fc from 'fast-check';
import { createClient } from '../../src/client';
import { conditionOf } from '../../src/policy/conditions/condition';
import { fold, isLeftToRow } from '../../src/policy/conditions/fold';
import { ADMIN_KEY } from '../support/calls';
import { temporaryFolders } from '../support/folders';
import { rule, rules } from '../support/rules';
import { seed } from '../support/seed';
import { servers } from '../support/server';
import { attributesOf, describeEachTable } from './attribute-tables';
import { conditionalFilter, filterOf } from './databases';
import {
  IDS,
  randomComparison,
  randomCondition,
  randomKnown,
  randomRows,
} from './random-conditions';

const newFolder = temporaryFolders();
const start = servers(() => ({ dataDir: newFolder() }));
const indexesOf = (flags) => flags.flatMap((flag, at) => (flag ? [at] : []));

const TARGETS = ['doc, *', 'doc, *', 'doc, @own', 'folder, f', 'folder, g', 'folder, *'];
const randomRule = fc.record({
  target: fc.constantFrom(...TARGETS, ...IDS.slice(0, 3).map((id) => `doc, ${id}`)),
  subject: fc.constantFrom('user:ana', 'user:ana', 'team:given', 'role:given'),
  effect: fc.constantFrom('allow', 'allow', 'deny'),
  when: fc.option(randomCondition, { nil: undefined }),
});
const randomQuestion = fc.record({
  attributes: randomKnown,
  teams: fc.constantFrom(['given'], undefined),
  roles: fc.constantFrom(['given'], undefined),
});

describeEachTable((table) => {
  const rows = randomRows(seed(41), table.holdsNul);
  beforeAll(() => table.fill(rows));

  test('a comparison passes the rows for which it is true, or false, and never an error', async () => {
    const agrees = async (text, known, attributes) => {
      const condition = conditionOf(text);
      const facts = {
        user: 'ana',
        groups: () => [],
        type: 'doc',
        id: '*',
        at: 0,
        attributes: known,
      };
      const results = rows.map((row) => {
        const given = { ...known, resource: attributesOf(row) };
        return condition.evaluate({ ...facts, id: row.id, attributes: given }).result;
      });
      for (const is of [true, false]) {
        const test = fold(condition, is, { facts, isUnknown: (path) => isLeftToRow(facts, path) });
        const filter =
          typeof test === 'boolean' ? filterOf({ all: test }) : conditionalFilter(test);
        const passed = new Set(await table.select(filter, { attributes }));
        const wrong = results.findIndex((result, at) => (result === is) !== passed.has(at));
        if (wrong >= 0)
          throw new Error(`For ${is}, it is ${results[wrong]} on ${JSON.stringify(rows[wrong])}`);
      }
    };
    await fc.assert(
      fc.asyncProperty(randomComparison, randomKnown, fc.constantFrom(...table.mappings), agrees),
      { seed: seed(43), numRuns: 600, endOnFailure: true, unbiased: true },
    );
  }, 120_000);

  test("a server's filter passes the rows that its checks allow", async () => {
    const client = createClient({ url: (await start()).url, key: ADMIN_KEY });
    const seen = { orgs: 0, allowedByRow: 0, deniedByRow: 0 };

    const agrees = async (permissions, given, byParent, attributes) => {
      const org = `org${seen.orgs++}`;
      const add = permissions.map(({ target, subject, effect, when }) => ({
        ...rule(`p, ${subject}, ${org}, ${target}, read, ${effect}`),
        when,
      }));
      const links = rules(`g3, folder, inner, folder, f, ${org}`);
      if (!byParent) links.push(rule(`g3, doc, d1, folder, inner, ${org}`));
      await client.call('rules.edit', { add: [...add, ...links] });

      const question = { ...given, user: 'ana', org, type: 'doc', action: 'read' };
      const checks = rows.map((row) => ({
        id: row.id,
        owner: row.owner ?? undefined,
        parent: byParent && row.parent ? { type: 'folder', id: row.parent } : undefined,
        attributes: { resource: attributesOf(row) },
      }));
      const { results } = await client.checkBatch({ ...question, checks });
      const allowed = indexesOf(results.map((result) => result.allowed));

      const asked = { ...question, parent_type: byParent ? 'folder' : undefined };
      const fields = { owner: 'owner', parent: 'parent' };
      const filter = await client.filter({ ...asked, conditions: true });
      expect(await table.select(filter, { ...fields, attributes })).toEqual(allowed);

      // A released client reads only `user`, `allow` and `deny`.
      const released = await table.select({ ...filter, conditions: undefined }, fields);
      const unjudged = await table.select(await client.filter(asked), fields);
      expect([...released, ...unjudged].filter((at) => !allowed.includes(at))).toEqual([]);

      if (filter.conditions?.allow.length && allowed.length > released.length) seen.allowedByRow++;
      if (filter.conditions?.deny.length > 1 && allowed.length > 0) seen.deniedByRow++;
    };
    const property = fc.asyncProperty(
      fc.array(randomRule, { minLength: 2, maxLength: 7 }),
      randomQuestion,
      fc.boolean(),
      fc.constantFrom(...table.mappings),
      agrees,
    );
    await fc.assert(property, { seed: seed(47), numRuns: 80, endOnFailure: true, unbiased: true });
    expect(Math.min(seen.allowedByRow, seen.deniedByRow)).toBeGreaterThan(2);
  }, 120_000);

  const statusIs = (value, is = true) => ({
    op: '==',
    left: { attribute: 'status' },
    right: { value },
    is,
  });
  const withStatus = (status) => indexesOf(rows.map(({ value }) => value === status));
  const [attributes] = table.mappings;

  test('takes thousands of clauses', async () => {
    const many = (is) => Array.from({ length: 1_100 }, (_, n) => statusIs(`other ${n}`, is));
    const filter = conditionalFilter([...many(true), statusIs('a')], many(false));
    expect(await table.select(filter, { attributes })).toEqual(withStatus('a'));
  }, 120_000);

  test('takes a condition that nests as deep as one may', async () => {
    let text = "!('zz' in resource.doc.a) || resource.status == 'a'";
    for (let depth = 1; depth < 24; depth++) text = `resource.n<-9||resource.n<99&&(${text})`;
    const condition = conditionOf(text);
    const facts = { groups: () => [], type: 'doc', at: 0 };
    const test = fold(condition, true, { facts, isUnknown: () => true });
    const holds = (row) =>
      condition.evaluate({ ...facts, attributes: { resource: attributesOf(row) } }).result === true;
    expect(await table.select(conditionalFilter(test), { attributes })).toEqual(
      indexesOf(rows.map(holds)),
    );
  });

  test('a list or a map is compared with no other', async () => {
    const sides = { left: { attribute: 'tags' }, right: { attribute: 'tags' } };
    const tests = ['==', 'in'].flatMap((op) => [true, false].map((is) => ({ op, ...sides, is })));
    expect(await table.select(conditionalFilter(tests), { attributes })).toEqual([]);
  });
});
