import { join } from 'node:path';
import { silentLogger } from '../../src/core/logger';
import { parentRule, type Sourced } from '../../src/policy/rule';
import { migrateDown } from '../../src/store/migrate';
import { withDatabase } from '../../src/store/open-store';
import type { Store, StoreLocation } from '../../src/store/store';
import { MODEL_WITHOUT_PARENTS, RELEASED_MODEL } from '../fixtures/formats/models';
import { runCommand } from '../support/command';
import { refusal, resultOn, runOn } from '../support/maintenance';
import { describeEachStore } from '../support/mongo';
import { policyFolders } from '../support/policy-folder';
import { CLI, run, storeFlags } from '../support/process';
import { servers } from '../support/server';
import { until } from '../support/until';
import { AWKWARD, closingStores, collect, permission, rulesIn, sorted, write } from './fixtures';

const link = (id: string, parent = 'top'): Sourced => ({
  ...parentRule('acme', { type: 'doc', id }, { type: 'folder', id: parent }),
  source: 'assets',
});
const changesIn = (store: Store) => store.snapshot((snapshot) => collect(snapshot.changes()));
const formatOf = async (location: StoreLocation) =>
  (await resultOn(location, 'migrate', 'status')).format;

const folderWith = policyFolders();

describeEachStore((newLocation) => {
  const open = closingStores();

  async function storeWith(...added: Sourced[]) {
    const location = newLocation();
    const store = await open(location);
    await write(store, { added });
    return { location, store };
  }

  test('parents with awkward names survive the store, its history, a backup and verify', async () => {
    const links = AWKWARD.map((name) => ({
      ...parentRule(name, { type: name, id: name }, { type: name, id: `${name}2` }),
      source: name,
    }));
    const { location, store } = await storeWith(...links);
    await write(store, { removed: links.slice(0, 3) });
    const file = join(folderWith({}), 'backup.gz');
    await resultOn(location, 'backup', file);
    const copy = newLocation();
    await resultOn(copy, 'restore', file);

    for (const each of [store, await open(copy)]) {
      expect(await rulesIn(each)).toEqual(sorted(links.slice(3)));
      expect(await changesIn(each)).toMatchObject([
        { added: links },
        { removed: links.slice(0, 3) },
      ]);
    }
    expect(await resultOn(copy, 'verify')).toMatchObject({
      rules: links.length - 3,
      differences: [],
    });
  });

  describe('migrate down', () => {
    test('refuses while there is a parent, whatever the flags, and changes nothing', async () => {
      const { location, store } = await storeWith(link('a,b'), permission('a'));
      const before = [await rulesIn(store), await changesIn(store)];
      for (const flags of [[], ['--drop-everything'], ['--to', '1', '--drop-everything']]) {
        expect(await runOn(location, 'migrate', 'down', ...flags)).toEqual(
          refusal(/has parent rules, such as g3, doc, "a,b", folder, top, acme, and/),
        );
      }
      expect([await rulesIn(store), await changesIn(store)]).toEqual(before);
      expect(await formatOf(location)).toBe(2);
    });

    test('refuses a parent that lands just before the step', async () => {
      const { location, store } = await storeWith(permission('a'));
      const descent = withDatabase(location, silentLogger, (database) => {
        const move = async (wanted) => {
          await write(store, { added: [link('late')] });
          await database.move(wanted);
        };
        return migrateDown({ ...database, move }, { mayDestroyData: true });
      });
      await expect(descent).rejects.toThrow(/has parent rules/);
      expect(await store.head()).toBe(2);
    });

    test('may destroy a whole store that has parents, and says that it would', async () => {
      const { location } = await storeWith(link('a'));
      const down = ['migrate', 'down', '--to', '0'];
      expect(await runOn(location, ...down)).toEqual(refusal(/would destroy every rule/));
      expect(await resultOn(location, ...down, '--drop-everything')).toMatchObject({ to: 0 });
    });

    test('cuts past parents out of the history, only when told to, and keeps the rest', async () => {
      const links = Array.from({ length: 5_000 }, (_, index) => link(`d${index}`));
      const kept = AWKWARD.map((name) => permission(name));
      const { location, store } = await storeWith(kept[0], ...links, ...kept.slice(1));
      await write(store, { removed: links });
      const [first, second] = await changesIn(store);
      expect(await runOn(location, 'migrate', 'down')).toEqual(
        refusal(/record of past parent rules.*--drop-everything --to 1/),
      );
      expect(await resultOn(location, 'migrate', 'down', '--drop-everything')).toMatchObject({
        to: 1,
      });

      const again = await open(location);
      expect(await changesIn(again)).toEqual([
        { ...first, added: kept },
        { ...second, removed: [] },
      ]);
      expect(await rulesIn(again)).toEqual(sorted(kept));
      expect((await resultOn(location, 'verify')).differences).toEqual([]);
    });

    test('takes no name for a parent', async () => {
      const { location } = await storeWith(permission('"kind":"parent"'), permission('g3'));
      expect(await resultOn(location, 'migrate', 'down')).toMatchObject({ to: 1 });
    });
  });

  describe('a model', () => {
    const start = servers(newLocation);
    const RULES = [
      'p, user:ana, acme, doc, *, read, allow',
      'p, user:ana, acme, folder, top, read, deny',
    ];
    const LINK = 'g3, doc, d, folder, top, acme';
    const fileOf = (model: string) => join(folderWith({ 'model.conf': model }), 'model.conf');

    test('that cannot take parents opens no store that has one', async () => {
      const location = newLocation();
      const server = await start({}, location);
      await server.add(...RULES);
      const HASACCESS_MODEL = fileOf(MODEL_WITHOUT_PARENTS);
      const commands = [
        ['verify', '--sample-seconds', '0.2'],
        ['keys', 'list'],
      ].map((args) => [...args, ...storeFlags(location)]);
      for (const args of commands)
        expect(await runCommand(args, { HASACCESS_MODEL })).toMatchObject({ code: 0, stderr: '' });

      await server.add(LINK);
      const sentence =
        /^The doc "d" cannot be inside the folder "top": the model's .* inherited denies\.$/m;
      for (const args of commands)
        expect(await runCommand(args, { HASACCESS_MODEL })).toEqual(refusal(sentence));
      const serve = ['serve', '--port', '0', '--model', HASACCESS_MODEL, ...storeFlags(location)];
      expect(await run(CLI, serve)).toEqual(refusal(sentence));
    });

    test('that cannot take parents stops answering when another instance adds one', async () => {
      const location = newLocation();
      const writer = await start({}, location);
      await writer.add(...RULES);
      const follower = await start(
        { model: MODEL_WITHOUT_PARENTS, maxStalenessMs: 1_000 },
        location,
      );
      const { revision } = follower.runtime.ledger;
      const check = () =>
        follower.admin.post('/v1/check', {
          user: 'ana',
          org: 'acme',
          action: 'read',
          type: 'doc',
          id: 'd',
        });
      await until('an allow', async () => (await check()).body.allowed === true);

      await writer.add(LINK);
      await writer.add('p, user:ben, acme, doc, *, read, allow');
      await until('the follower to log why it cannot follow', () =>
        follower.logs.some(({ err }) => /r\.within/.test(String((err as Error)?.cause))),
      );
      await until('the follower to be stale', async () => (await check()).status === 503);
      await expect(follower.add('p, user:cy, acme, doc, *, read, allow')).rejects.toThrow(
        /^(?!.*folder).*"status":503/,
      );
      expect((await check()).body.code).toBe('stale');
      expect((await follower.admin.get('/readyz')).status).toBe(503);
      expect(follower.runtime.ledger.revision).toBe(revision);
    });

    test('of the release takes parents, in a server and in verify', async () => {
      const location = newLocation();
      await (await start({ model: RELEASED_MODEL }, location)).add(...RULES, LINK);
      const server = await start({ model: RELEASED_MODEL }, location);
      expect(await server.allows('ana', 'read', 'doc:d')).toBe(false);
      expect(await server.allows('ana', 'read', 'doc:e')).toBe(true);
      expect(
        (await resultOn(location, 'verify', '--model', fileOf(RELEASED_MODEL))).differences,
      ).toEqual([]);
    });
  });
});
