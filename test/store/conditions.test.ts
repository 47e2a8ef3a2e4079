import { join } from 'node:path';
import { silentLogger } from '../../src/core/logger';
import type { Sourced } from '../../src/policy/rule';
import { migrateDown } from '../../src/store/migrate';
import { withDatabase } from '../../src/store/open-store';
import type { Store, StoreLocation } from '../../src/store/store';
import { refusal, resultOn, runOn } from '../support/maintenance';
import { describeEachStore } from '../support/mongo';
import { policyFolders } from '../support/policy-folder';
import { editRows } from './edit-rows';
import {
  AWKWARD_CONDITIONS,
  closingStores,
  collect,
  document,
  permission,
  rulesIn,
  sorted,
  write,
} from './fixtures';

const allowIf = (when: string, id = 'a') => permission(id, { when });
const denyIf = (when: string, id = 'a') => permission(id, { when, effect: 'deny' });
const changesIn = (store: Store) => store.snapshot((snapshot) => collect(snapshot.changes()));
const differencesIn = async (location: StoreLocation) =>
  JSON.parse((await runOn(location, 'verify', '--json', '--sample-seconds', '0.2')).stdout)
    .differences;

const folderWith = policyFolders();

describeEachStore((newLocation) => {
  const open = closingStores();

  async function storeWith(...added: Sourced[]) {
    const location = newLocation();
    const store = await open(location);
    await write(store, { added });
    return { location, store };
  }

  test('rules that differ only in awkward conditions survive the store, its history and a backup', async () => {
    const added = [
      permission('a'),
      permission('a', { effect: 'deny' }),
      ...AWKWARD_CONDITIONS.flatMap((when) => [allowIf(when), denyIf(when)]),
      permission('a', { when: 'true', source: 'git', expires_at: '2099-01-01T00:00:00.000Z' }),
    ];
    const removed = added.filter((_, index) => index % 3 === 1);
    const { location, store } = await storeWith(...added);
    await write(store, { removed });
    const file = join(folderWith({}), 'backup.gz');
    await resultOn(location, 'backup', file);
    const copy = newLocation();
    await resultOn(copy, 'restore', file);

    for (const each of [location, copy]) {
      const opened = await open(each);
      expect(await rulesIn(opened)).toEqual(
        sorted(added.filter((rule) => !removed.includes(rule))),
      );
      expect(await changesIn(opened)).toMatchObject([{ added }, { removed }]);
      expect(await differencesIn(each)).toEqual([]);
    }
  });

  test('more rules than one read returns may differ only in their conditions', async () => {
    const added = Array.from({ length: 4_100 }, (_, index) => denyIf(`context.n == ${index}`));
    const { store } = await storeWith(...added);
    expect(await rulesIn(store)).toEqual(sorted(added));
  });

  test('one change may remove rules whose keys come to more than a MongoDB command holds', async () => {
    const name = '😀'.repeat(250);
    const names = { subject: `user:${name}`, org: name, type: name, action: name };
    const when = `resource.long == '${'😀'.repeat(981)}'`;
    const added = Array.from({ length: 2_000 }, (_, n) => permission(name + n, { ...names, when }));
    const { store } = await storeWith(...added.slice(0, 2));
    await write(store, { removed: added });
    expect(await rulesIn(store)).toEqual([]);
  });

  test.each([
    ['allow_if without a condition', { when: '' }, /when: is missing/],
    ['allow with a condition', { v5: 'allow' }, /must be stored as allow_if/],
    ['an invalid condition', { when: 'request.ok' }, /when: names the unknown variable/],
    ['a blank condition on a deny', { v5: 'deny', when: ' ' }, /when: must not be empty/],
    ['a condition on a share', { source: 'assets' }, /a share cannot have a condition/],
    [
      'a condition on a membership',
      { ptype: 'g', v1: 'team:t', v2: 'acme', v3: '', v4: '', v5: '' },
      /a membership cannot have a condition/,
    ],
    [
      'a condition on a parent',
      { ptype: 'g3', v0: 'doc', v1: 'd', v2: 'folder', v4: 'acme', v5: '' },
      /a parent cannot have a condition/,
    ],
  ])('a row with %s cannot be read', async (_, edit, error) => {
    const { location, store } = await storeWith(allowIf('context.ok'));
    await editRows(location, { v3: 'a' }, edit);
    await expect(rulesIn(store)).rejects.toThrow(error);
    expect(await differencesIn(location)).toContainEqual({
      kind: 'unreadable_row',
      message: expect.stringMatching(error),
    });
  });

  test.each([
    ['changed', denyIf('context.a'), 'context.b'],
    ['added', permission('a', { effect: 'deny' }), 'context.b'],
    ['dropped', denyIf('context.a'), ''],
  ])(
    'a row whose condition was %s by hand is read and removed as it stands',
    async (_, old, when) => {
      const { location, store } = await storeWith(old);
      await editRows(location, { v3: 'a' }, { when });
      const edited = { ...old, when: when || undefined };
      await write(store, { removed: [old] });
      await write(store, { added: [old] });
      expect(await rulesIn(store)).toEqual(sorted([old, edited]));
      await write(await open(location), { removed: [edited] });
      expect(await rulesIn(store)).toEqual([old]);
    },
  );

  describe('migrate down', () => {
    test.each([allowIf, denyIf])(
      'refuses while a rule has a condition, whatever the flags (%#)',
      async (ruleIf) => {
        const { location, store } = await storeWith(ruleIf('has(context.a)'), permission('b'));
        const before = [await rulesIn(store), await changesIn(store)];
        for (const flags of [[], ['--to', '1', '--drop-everything']]) {
          expect(await runOn(location, 'migrate', 'down', ...flags)).toEqual(
            refusal(
              /has conditional rules, such as p, .*, (allow|deny), when has\(context\.a\), and/,
            ),
          );
        }
        expect([await rulesIn(store), await changesIn(store)]).toEqual(before);
        expect((await resultOn(location, 'migrate', 'status')).format).toBe(2);
      },
    );

    test('refuses a condition that lands just before the step', async () => {
      const { location, store } = await storeWith(permission('a'));
      const descent = withDatabase(location, silentLogger, (database) => {
        const move = async (wanted) => {
          await write(store, { added: [denyIf('context.late')] });
          await database.move(wanted);
        };
        return migrateDown({ ...database, move }, { mayDestroyData: true });
      });
      await expect(descent).rejects.toThrow(/has conditional rules/);
      expect(await store.head()).toBe(2);
    });

    test('may destroy a whole store whose rules differ only in their conditions', async () => {
      const { location } = await storeWith(denyIf('context.a'), denyIf('context.b'));
      const down = ['migrate', 'down', '--to', '0'];
      expect(await runOn(location, ...down)).toEqual(refusal(/would destroy every rule/));
      expect(await resultOn(location, ...down, '--drop-everything')).toMatchObject({ to: 0 });
    });

    test('cuts past conditional rules out of the history, only when told to, and keeps the rest', async () => {
      const past = AWKWARD_CONDITIONS.flatMap((when) => [allowIf(when), denyIf(when)]);
      const kept = [permission('a', { effect: 'deny' }), permission('b')];
      const { location, store } = await storeWith(kept[0], ...past, kept[1]);
      await write(store, { removed: past });
      const [first, second] = await changesIn(store);
      expect(await runOn(location, 'migrate', 'down')).toEqual(
        refusal(/record of past .*conditional rules.*--drop-everything --to 1/),
      );
      await resultOn(location, 'migrate', 'down', '--drop-everything', '--to', '1');

      const again = await open(location);
      expect(await changesIn(again)).toEqual([
        { ...first, added: kept },
        { ...second, removed: [] },
      ]);
      expect(await rulesIn(again)).toEqual(sorted(kept));
      expect(await differencesIn(location)).toEqual([]);
    });

    test('takes no name, and nothing in a document, for a condition', async () => {
      const { location, store } = await storeWith(permission('"when":"x"'), permission('when'));
      const body = JSON.stringify({ when: 'x' });
      await write(store, {
        put: [document('d', { body })],
        documents: [{ kind: 'metric', org: 'acme', id: 'd', deleted: false, body }],
      });
      expect(await resultOn(location, 'migrate', 'down')).toMatchObject({ to: 1 });
    });
  });
});
