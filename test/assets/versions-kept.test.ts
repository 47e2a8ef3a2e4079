import { pruneVersions } from '../../src/assets/history/prune-versions';
import { assetOf, documentOf, LABEL, partOf } from '../../src/assets/asset-document';
import { ok, statusOf } from '../support/calls';
import { describeEachStore } from '../support/mongo';
import { addPeople, servers, type TestServer } from '../support/server';

async function stored({ runtime }: TestServer, kind: string, id = 'm') {
  const labels = [[LABEL.partOf({ type: 'metric', id })]];
  const found = await runtime.store.findDocuments({ kind, org: 'acme', labels });
  return found.map(({ rank }) => rank);
}

/** Version n of the metric has the rows `[{ n }]`. */
async function saveRows(server: TestServer, first: number, last: number, id = 'm') {
  const ben = server.as('ben');
  for (let n = first; n <= last; n++) {
    const rows = [{ n }];
    await ok(
      n === 1 ? ben.post('metrics', { id, name: 'M', rows }) : ben.patch(`metrics/${id}`, { rows }),
    );
  }
}

const rowsOf = async (server: TestServer) =>
  (await ok(server.as('ben').get('metrics/m/data'))).rows;

describeEachStore((newLocation) => {
  const startServer = servers(newLocation);
  async function start(options = {}, location = newLocation()) {
    const server = await startServer(options, location);
    await addPeople(server);
    return server;
  }

  test('a save keeps the newest versions in the same change, and the others are a 404', async () => {
    const server = await start({ versionsKept: 2 });
    const ben = server.as('ben');
    const before = server.runtime.ledger.revision;
    await saveRows(server, 1, 4);
    expect(server.runtime.ledger.revision).toBe(before + 4);
    expect(await ok(ben.get('metrics/m/versions?include_total'))).toMatchObject({
      data: [{ version: 4 }, { version: 3 }],
      total: 2,
    });
    expect(await stored(server, 'rows')).toEqual([3, 4]);
    expect(await statusOf(ben.get('metrics/m?version=2'))).toBe(404);
    expect(await statusOf(ben.post('metrics/m/restore', { version: 2 }))).toBe(404);
    expect(await ok(ben.get('metrics/m?version=3'))).toMatchObject({ version: 3 });
  });

  test('rows stay for as long as a kept version shows them', async () => {
    const server = await start({ versionsKept: 3 });
    const ben = server.as('ben');
    await saveRows(server, 1, 3);
    await ok(ben.post('metrics/m/restore', { version: 1 }));
    expect(await stored(server, 'version')).toEqual([2, 3, 4]);
    expect(await rowsOf(server)).toEqual([{ n: 1 }]);

    await ok(ben.patch('metrics/m', { name: 'Renamed' }));
    await saveRows(server, 6, 7);
    // Version 4 has gone, and version 5 shows its rows.
    expect(await stored(server, 'rows')).toEqual([1, 6, 7]);
    await saveRows(server, 8, 8);
    expect(await stored(server, 'rows')).toEqual([6, 7, 8]);
  });

  test('data that is read while a save deletes its rows comes from the new version', async () => {
    const server = await start({ versionsKept: 1 });
    await saveRows(server, 1, 1);
    const { store } = server.runtime;
    const get = store.getDocuments.bind(store);
    const spy = jest.spyOn(store, 'getDocuments').mockImplementation(async (kind, ...rest) => {
      if (kind === 'rows') {
        spy.mockRestore();
        await saveRows(server, 2, 2);
      }
      return get(kind, ...rest);
    });
    expect(await rowsOf(server)).toEqual([{ n: 2 }]);
  });

  test('by default all versions stay, until a save with a limit or pruning takes them', async () => {
    const location = newLocation();
    const server = await start({}, location);
    await saveRows(server, 1, 5);
    await saveRows(server, 1, 4, 'idle');
    expect(await stored(server, 'version')).toEqual([1, 2, 3, 4, 5]);

    const limited = await startServer({ versionsKept: 2 }, location);
    await saveRows(limited, 6, 6);
    expect(await stored(server, 'version')).toEqual([5, 6]);
    expect(await stored(server, 'rows')).toEqual([5, 6]);

    expect(await pruneVersions(server.runtime, 2)).toBe(2);
    expect(await stored(server, 'version', 'idle')).toEqual([3, 4]);
    expect(await stored(server, 'rows', 'idle')).toEqual([3, 4]);
    const { revision } = server.runtime.ledger;
    expect(await pruneVersions(server.runtime, 2)).toBe(0);
    expect(server.runtime.ledger.revision).toBe(revision);
  });

  test('a long history goes in several changes', async () => {
    const server = await start();
    const { ledger, store } = server.runtime;
    await saveRows(server, 1, 1);
    const [first] = await store.getDocuments('metric', 'acme', ['m']);
    const asset = { ...assetOf(first), version: 520 };
    await ledger.write({ operation: 'test', actor: {} }, async (change) => {
      change.documents.put(documentOf(asset));
      for (let version = 2; version <= asset.version; version++)
        change.documents.put(partOf(asset, 'version', version, { ...asset, version }));
      await change.commit();
    });
    const before = ledger.revision;
    expect(await pruneVersions(server.runtime, 1)).toBe(519);
    expect(ledger.revision).toBe(before + 2);
    expect(await stored(server, 'version')).toEqual([520]);
    expect(await rowsOf(server)).toEqual([{ n: 1 }]);
  });
});
