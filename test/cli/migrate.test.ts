import { existsSync, rmSync } from 'node:fs';
import { silentLogger } from '../../src/core/logger';
import { FORMAT, StoreReplaced } from '../../src/store/format';
import { migrateDown } from '../../src/store/migrate';
import { withDatabase } from '../../src/store/open-store';
import { closingStores, commitAt, document, permission, rulesIn, write } from '../store/fixtures';
import { runCommand } from '../support/command';
import { refusal, resultOn, runOn, withClient } from '../support/maintenance';
import { describeEachStore, describeWithMongo, freshMongoUri } from '../support/mongo';

const DROP = ['migrate', 'down', '--to', '0', '--drop-everything'];

describeEachStore((newLocation) => {
  const open = closingStores();

  async function storeWithData() {
    const location = newLocation();
    const store = await open(location);
    await write(store, { added: [permission('a')], put: [document('a')] });
    return { location, store };
  }

  test('status and down create nothing where there is no store', async () => {
    const location = newLocation();
    expect(await resultOn(location, 'migrate', 'status')).toMatchObject({ status: 'absent' });
    expect(await resultOn(location, 'migrate', 'down')).toMatchObject({ from: 0, to: 0 });
    expect(existsSync(location.dataDir)).toBe(false);
    if (!location.mongodbUri) return;
    expect(await withClient(location.mongodbUri, (client) => client.db().collections())).toEqual(
      [],
    );
  });

  test('several may go up at once, and then down at once', async () => {
    const location = newLocation();
    const together = async (...args: string[]) =>
      (await Promise.all([1, 2, 3].map(() => resultOn(location, ...args)))).map(({ to }) => to);
    expect(await together('migrate', 'up')).toEqual([FORMAT, FORMAT, FORMAT]);
    expect(await resultOn(location, 'migrate', 'status')).toMatchObject({
      status: 'current',
      format: FORMAT,
      revision: '0',
    });
    expect((await runOn(location, 'migrate', 'up')).stdout).toMatch(/nothing to do/);
    expect(await together('migrate', 'down', '--to', '0')).toEqual([0, 0, 0]);
  });

  test('down destroys data only when told to, and the store can then be created again', async () => {
    const { location, store } = await storeWithData();
    expect(await runOn(location, ...DROP.slice(0, -1))).toEqual(refusal(/pass --drop-everything/));
    expect([await store.head(), await rulesIn(store)]).toEqual([1, [permission('a')]]);

    expect(await resultOn(location, ...DROP)).toMatchObject({ from: FORMAT, to: 0 });
    const again = await open(location);
    expect([await again.head(), await rulesIn(again)]).toEqual([0, []]);
    expect(await again.countDocuments({ kind: 'metric', org: 'acme' })).toBe(0);
  });

  test('a change that lands just before a step down is not destroyed', async () => {
    const location = newLocation();
    const store = await open(location);
    const descent = withDatabase(location, silentLogger, (database) => {
      const move = async (wanted) => {
        if (wanted.from === FORMAT) await write(store, { added: [permission('a')] });
        await database.move(wanted);
      };
      return migrateDown({ ...database, move }, { to: 0, mayDestroyData: false });
    });
    await expect(descent).rejects.toThrow(/would destroy/);
    expect(await rulesIn(await open(location))).toEqual([permission('a')]);
  });

  test('down refuses a format that is not behind the present one, or not a number', async () => {
    const { location } = await storeWithData();
    expect(await runOn(location, 'migrate', 'down', '--to', '99')).toEqual(refusal(/down to 99/));
    expect(await runOn(location, 'migrate', 'down', '--to', '')).toEqual(refusal(/whole number/));
  });

  test.each(['migrated away', 'deleted'])(
    'an open store that was %s and made again does not go on at the same revision',
    async (how) => {
      const { location, store } = await storeWithData();
      if (how === 'migrated away') await resultOn(location, ...DROP);
      else if (!location.mongodbUri) rmSync(location.dataDir, { recursive: true });
      else await withClient(location.mongodbUri, (client) => client.db().dropDatabase());
      await expect(store.head()).rejects.toThrow(StoreReplaced);

      const successor = await open(location);
      await write(successor, { added: [permission('b')] });
      await expect(store.head()).rejects.toThrow(/dropped, replaced or restored/);
      await expect(store.commit(commitAt(2))).rejects.toThrow(StoreReplaced);
      await store.close();
      expect(await (await open(location)).head()).toBe(1);
    },
  );
});

describeWithMongo('migrating MongoDB', () => {
  const open = closingStores();

  test('a step down that was cut short is not opened, and can be finished', async () => {
    const location = { dataDir: 'unused', mongodbUri: freshMongoUri() };
    await write(await open(location), { added: [permission('a')] });
    const halfway = withDatabase(location, silentLogger, (database) => {
      const step = () => Promise.reject(new Error('cut short'));
      return database.move({ from: FORMAT, to: FORMAT - 1, step, confirm: async () => {} });
    });
    await expect(halfway).rejects.toThrow();
    await expect(open(location)).rejects.toThrow(/run hasaccess migrate down again/);
    expect((await resultOn(location, 'migrate', 'status')).status).toBe('unfinished_migration');
    await resultOn(location, ...DROP);
    expect(await (await open(location)).head()).toBe(0);
  });

  test('a variable does not lead a command away from the folder that it names', async () => {
    const mongodbUri = freshMongoUri();
    const store = await open({ dataDir: 'unused', mongodbUri });
    await write(store, { added: [permission('a')] });
    for (const args of [DROP, ['restore', 'unused.gz']]) {
      expect(
        await runCommand([...args, '--data-dir', 'unused'], { MONGODB_URI: mongodbUri }),
      ).toEqual(refusal(/--data-dir names one store/));
    }
    expect(await rulesIn(store)).toEqual([permission('a')]);
  });

  test('a newer store is reported, and moved neither up nor down', async () => {
    const location = { dataDir: 'unused', mongodbUri: freshMongoUri() };
    await open(location);
    await withClient(location.mongodbUri, (client) =>
      client
        .db()
        .collection('hasaccess_head')
        .updateOne({}, { $inc: { format: 1 } }),
    );
    expect((await resultOn(location, 'migrate', 'status')).status).toBe('newer');
    expect(await runOn(location, 'migrate', 'up')).toEqual(refusal(/upgrade hasaccess/));
    expect(await runOn(location, ...DROP)).toEqual(refusal(/upgrade hasaccess/));
  });
});
