import { newEnforcer, newModelFromString } from 'casbin';
import { MongoAdapter } from 'casbin-mongodb-adapter';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Sourced } from '../../src/policy/rule';
import type { StoreLocation } from '../../src/store/store';
import { RELEASED_MODEL } from '../fixtures/formats/models';
import { runOn } from '../support/maintenance';
import { describeEachStore, describeWithMongo, freshMongoUri } from '../support/mongo';
import { ROOT } from '../support/process';
import { until } from '../support/until';
import { editRows } from './edit-rows';
import { AWKWARD_CONDITIONS, closingStores, permission, write } from './fixtures';

// What a stock enforcer makes of conditional rules, and what `verify` makes of that.

const MODEL = readFileSync(join(ROOT, 'model.conf'), 'utf8');
const PAST = '2001-01-01T00:00:00.000Z';

const deny = (id: string, when?: string, expires_at?: string) =>
  permission(id, { effect: 'deny', when, expires_at });

async function verify(location: StoreLocation, seconds = '5') {
  const { code, stdout } = await runOn(location, 'verify', '--json', '--sample-seconds', seconds);
  return { code, ...JSON.parse(stdout) };
}

describeWithMongo('the MongoDB adapter', () => {
  const open = closingStores();

  test.each([
    ["today's", MODEL, [[]]],
    ['the released', RELEASED_MODEL, []],
  ])(
    'gives %s model no conditional allow, and each conditional deny whole',
    async (_, model, within) => {
      const uri = freshMongoUri();
      const added = AWKWARD_CONDITIONS.flatMap((when, index) => [
        permission(`if${index}`, { when }),
        permission(`also${index}`, { when }),
        permission(`also${index}`),
        deny(`unless${index}`, when),
        permission(`unless${index}`),
      ]);
      await write(await open({ dataDir: 'unused', mongodbUri: uri }), { added });

      const database = new URL(uri).pathname.slice(1);
      const adapter = await MongoAdapter.newAdapter({ uri, database, collection: 'casbin' });
      const enforcer = await newEnforcer(newModelFromString(model), adapter).finally(() =>
        adapter.close(),
      );
      const allows = (id: string) =>
        enforcer.enforceSync('user:ana', 'acme', 'metric', id, 'read', '', [], ...within);
      expect(
        AWKWARD_CONDITIONS.map((_, index) =>
          ['if', 'also', 'unless'].map((id) => allows(id + index)),
        ),
      ).toEqual(AWKWARD_CONDITIONS.map(() => [false, true, false]));
    },
  );
});

describeEachStore((newLocation) => {
  const open = closingStores();

  async function storeWith(...added: Sourced[]) {
    const location = newLocation();
    const store = await open(location);
    await write(store, { added });
    return { location, store };
  }

  test('verify assumes the worst of a condition, even of one that needs no attribute', async () => {
    const { location } = await storeWith(
      permission('a', { when: 'true' }),
      ...[permission('b'), deny('b', 'false')],
      { kind: 'membership', subject: 'user:ana', group: 'team:t', org: 'acme', source: 'api' },
      permission('c', { type: 'dashboard', when: 'true' }),
      { kind: 'bundle', name: 'can_view', includes: 'read', source: 'api' },
      permission('inside', { subject: 'dashboard:c', action: 'can_view' }),
    );
    const { code, differences, decisions } = await verify(location);
    expect({ code, differences }).toEqual({ code: 0, differences: [] });
    expect(decisions.compared).toBeGreaterThan(20);
  });

  test('verify keeps a deny until each rule that looks like it to Casbin has expired', async () => {
    const { location } = await storeWith(
      ...[permission('a'), deny('a', 'context.a', PAST), deny('a', 'context.b')],
      ...[permission('b'), deny('b', undefined, PAST), deny('b', 'context.b')],
      ...[permission('c'), deny('c', 'context.a', PAST), deny('c', 'context.b', PAST)],
    );
    const { differences, decisions } = await verify(location);
    expect(differences).toEqual([]);
    expect(decisions.allowed).toBeGreaterThan(0);
  });

  test('verify finds no difference while conditional rules come and go', async () => {
    const { location, store } = await storeWith(deny('a', 'context.stays'));
    const batch = (n: number) => [
      deny('a', `context.n == ${n}`),
      permission(`m${n}`, { when: 'true' }),
    ];
    let writing = true;
    const writer = (async () => {
      for (let n = 0; writing; n++)
        await write(store, { added: batch(n), removed: n > 0 ? batch(n - 1) : [] });
    })();
    const reports = [];
    await until('reports at four revisions', async () => {
      reports.push(await verify(location, '0.01'));
      return new Set(reports.map(({ revision }) => revision)).size >= 4;
    }).finally(() => (writing = false));
    await writer;
    expect(reports.flatMap(({ differences }) => differences)).toEqual([]);
  });

  test.each([
    [
      "an allow's condition that was changed",
      'a',
      { when: 'true' },
      [/allow, when context.a" was edited: when from "context.a" to "true"\.$/],
    ],
    [
      "a deny's condition that was changed",
      'b',
      { when: 'false' },
      [/when from "context.b" to "false"\.$/],
    ],
    [
      "a deny's condition that was dropped",
      'b',
      { when: '' },
      [/when from "context.b" to none\.$/],
    ],
    [
      'a condition that was put on a deny',
      'c',
      { when: 'false' },
      [/when from none to "false"\.$/],
    ],
    [
      "an allow's condition that was dropped",
      'a',
      { when: '', v5: 'allow' },
      [/when from "context.a" to none\.$/, /^Stock Casbin on the rows allows/],
    ],
    [
      'a conditional deny that was made an allow',
      'b',
      { v5: 'allow_if' },
      [/effect from "deny" to "allow"\.$/],
    ],
  ])('verify names %s', async (_, id, edit, messages) => {
    const added = [permission('a', { when: 'context.a' }), deny('b', 'context.b'), deny('c')];
    const { location } = await storeWith(...added);
    await editRows(location, { v3: id }, edit);
    const { code, differences } = await verify(location);
    expect(code).toBe(1);
    for (const message of messages)
      expect(differences.map((each) => each.message)).toContainEqual(
        expect.stringMatching(message),
      );
  });

  test('verify takes a recorded rule with an invalid condition for a damaged record', async () => {
    const invalid = permission('a', { when: 'nonsense(' });
    const { location, store } = await storeWith(invalid);
    await write(store, { removed: [invalid] });
    expect((await verify(location)).differences).toEqual([
      { kind: 'history', message: expect.stringMatching(/changes 1 to 2 is missing or damaged/) },
    ]);
  });
});
