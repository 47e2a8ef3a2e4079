import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { silentLogger } from '../../src/core/logger';
import type { Sourced } from '../../src/policy/rule';
import { StoreReplaced } from '../../src/store/format';
import { withDatabase } from '../../src/store/open-store';
import type { Store } from '../../src/store/store';
import {
  AWKWARD,
  closingStores,
  collect,
  document,
  idsOf,
  permission,
  permissions,
  rulesIn,
  sorted,
  write,
} from '../store/fixtures';
import { refusal, resultOn, runOn, withClient } from '../support/maintenance';
import { temporaryFolders } from '../support/folders';
import { describeEachStore, describeWithMongo, freshMongoUri } from '../support/mongo';
import { CLI, launch, storeFlags } from '../support/process';
import { until } from '../support/until';

const NAMES = [...AWKWARD, 'a\u2028b'];
const newFolder = temporaryFolders();

function newFile(content?: string | Buffer) {
  const file = join(newFolder(), 'a backup.gz');
  mkdirSync(dirname(file));
  if (content !== undefined) writeFileSync(file, content);
  return file;
}

async function backupOf(location) {
  return (await resultOn(location, 'backup', newFile())).file;
}

async function fill(store: Store) {
  const expires_at = '2001-01-01T00:00:00.000Z';
  const added = NAMES.flatMap((name): Sourced[] => [
    permission(name, { org: name, effect: 'deny', source: name, expires_at }),
    { kind: 'membership', subject: `user:${name}`, group: 'team:a', org: name, source: 'api' },
    { kind: 'bundle', name, includes: 'read', source: 'builtin' },
  ]);
  const actor = { key: 'k', user: '$ne', address: '::1' };
  await write(store, { added, orgs: NAMES, actor, note: 'nul \0, half \ud800, line\n' });
  const put = NAMES.map((name, n) =>
    document(name, { kind: n % 2 ? 'metric' : name, labels: [name], rank: n / 3 - 2, text: name }),
  );
  const documents = [{ kind: 'key', org: '', id: 'k', deleted: false, body: '{"$a":1}' }];
  await write(store, { put: [...put, document('k', { kind: 'key', org: '' })], documents });
  await write(store, { removed: added.slice(0, 2), put: [document('late', { body: '"\\n"' })] });
}

function everythingIn(store: Store) {
  return store.snapshot(async (snapshot) => ({
    revision: snapshot.revision,
    rules: sorted(await collect(snapshot.rules())),
    documents: Object.fromEntries(
      (await collect(snapshot.documents())).map((found) => [`${found.kind} ${found.id}`, found]),
    ),
    changes: await collect(snapshot.changes()),
  }));
}

describeEachStore((newLocation) => {
  const open = closingStores();

  async function source(writes = fill, location = newLocation()) {
    const store = await open(location);
    await writes(store);
    return { location, store, file: await backupOf(location) };
  }
  const sourceOf = (added: Sourced[]) =>
    source(async (store) => void (await write(store, { added })), { dataDir: newFolder() });

  describeEachStore((newTarget) => {
    test('a restored store holds everything, is searched as before, and takes writes', async () => {
      const { store, file } = await source();
      const target = newTarget();
      expect(await resultOn(target, 'restore', file)).toMatchObject({
        revision: '3',
        rules: NAMES.length * 3 - 2,
        documents: NAMES.length + 2,
        changes: 3,
      });
      const restored = await open(target);
      expect(await everythingIn(restored)).toEqual(await everythingIn(store));
      const query = { kind: 'metric', org: 'acme', labels: [NAMES] };
      expect(idsOf(await restored.findDocuments(query))).toEqual(NAMES.filter((_, n) => n % 2));
      expect((await write(restored, { added: [permission('new')] })).revision).toBe(4);
    });
  });

  test('a backup taken during writes is of one revision', async () => {
    const location = newLocation();
    const store = await open(location);
    await write(store, { added: permissions(5_000) });
    let writing = true;
    const writer = (async () => {
      for (let n = 0; writing; n++) {
        await write(store, { added: [permission(`w${n}`)], put: [document(`w${n}`)] });
      }
    })();
    const file = await backupOf(location).finally(() => (writing = false));
    await writer;
    const { revision, rules, documents } = await resultOn(newLocation(), 'restore', file);
    expect([rules - 5_000, documents]).toEqual([revision - 1, revision - 1]);
    expect(await store.head()).toBeGreaterThan(Number(revision));
  });

  test('a store that does not exist is neither backed up nor created', async () => {
    const [location, file] = [newLocation(), newFile()];
    expect(await runOn(location, 'backup', file)).toEqual(refusal(/does not exist/));
    expect([readdirSync(dirname(file)), existsSync(location.dataDir)]).toEqual([[], false]);
  });

  test('a store with only built-in rules is restored into, and one with more is not', async () => {
    const { file } = await source();
    const [fresh, used] = [newLocation(), newLocation()];
    const [running, kept] = [await open(fresh), await open(used)];
    await write(running, { added: [permission('old', { source: 'builtin' })] });
    await write(kept, { added: [permission('old')] });

    expect(await runOn(used, 'restore', file)).toEqual(refusal(/is not empty/));
    expect(await rulesIn(kept)).toEqual([permission('old')]);
    await resultOn(fresh, 'restore', file);
    expect(await rulesIn(await open(fresh))).toHaveLength(NAMES.length * 3 - 2);
    await expect(running.head()).rejects.toThrow(StoreReplaced);
    expect(await runOn(fresh, 'restore', file)).toEqual(refusal(/is not empty/));
  });

  test('a file that is cut short, damaged, newer or foreign changes nothing', async () => {
    const whole = readFileSync((await source()).file);
    const text = gunzipSync(whole).toString();
    const flipped = Buffer.from(whole);
    flipped[whole.length >> 1] ^= 1;
    const cases: [string, RegExp][] = [
      [newFile(whole.subarray(0, -3)), /is cut short/],
      [newFile(gzipSync(text.replace(/\{"counts".*\n/, ''))), /is cut short/],
      [newFile(flipped), /is (damaged|cut short)/],
      [newFile(gzipSync(text.replace('"deny"', '"allow"'))), /checksum does not match/],
      [newFile(gzipSync(text.replace('"deny"', '"Deny"'))), /line 2 cannot be read/],
      [newFile(gzipSync(text.replace('"changes":3', '"changes":4'))), /what it counts/],
      [newFile(Buffer.concat([whole, whole])), /goes on after its trailer/],
      [newFile(gzipSync('{"hasaccess_backup":999}\n')), /version 999, newer/],
      [newFile('p, alice, data, read\n'), /is not a hasaccess backup/],
      [newFile(gzipSync('words')), /is not a hasaccess backup/],
      [newFile(''), /is empty/],
      [newFile(), /no such file/],
      [dirname(newFile()), /not a regular file/],
    ];
    const target = newLocation();
    for (const [file, cause] of cases) {
      expect(await runOn(target, 'restore', file)).toEqual(refusal(cause));
    }
    expect((await resultOn(target, 'migrate', 'status')).status).toBe('absent');
    expect(existsSync(target.dataDir)).toBe(false);
  });

  test('a restore that is killed is never opened, and another starts over', async () => {
    const [large, small] = [await sourceOf(permissions(40_000)), await sourceOf([permission('a')])];
    const target = newLocation();
    await resultOn(target, 'migrate', 'up');
    const { child, ended } = launch(CLI, ['restore', large.file, ...storeFlags(target)]);
    await withDatabase(target, silentLogger, async (database) => {
      await until(
        'the restore to write its first rows',
        async () => child.exitCode !== null || database.restoration('').holdsData(),
      );
    });
    child.kill('SIGKILL');
    await ended();

    await expect(open(target)).rejects.toThrow(/run hasaccess restore again/);
    expect(await runOn(target, 'backup', newFile())).toEqual(refusal(/middle of a restore/));
    expect(await runOn(target, 'migrate', 'down')).toEqual(refusal(/middle of a restore/));
    await resultOn(target, 'restore', small.file);
    expect(await everythingIn(await open(target))).toEqual(await everythingIn(small.store));
  });

  test('a restore that another has taken over from can write nothing more', async () => {
    const { store, file } = await source();
    const target = newLocation();
    await resultOn(target, 'migrate', 'up');
    await withDatabase(target, silentLogger, async (database) => {
      const [first, empty] = [database.restoration('first'), await database.state()];
      await first.begin(empty);
      await first.write({ rules: [permission('early')] });
      await resultOn(target, 'restore', file);
      const late = [
        () => first.write({ rules: [permission('late')] }),
        () => first.finish(1),
        () => first.begin(empty),
      ];
      for (const step of late) await expect(step()).rejects.toThrow(/another process/);
    });
    expect(await everythingIn(await open(target))).toEqual(await everythingIn(store));
  });

  test('of two restores at once, one succeeds and the store is wholly its', async () => {
    const sources = await Promise.all(
      ['a', 'b'].map((org) => sourceOf(permissions(4_500).map((rule) => ({ ...rule, org })))),
    );
    const target = newLocation();
    const runs = await Promise.all(sources.map(({ file }) => runOn(target, 'restore', file)));
    expect(runs.map(({ code }) => code).sort()).toEqual([0, 2]);
    const winner = sources[runs.findIndex(({ code }) => code === 0)];
    expect(await everythingIn(await open(target))).toEqual(await everythingIn(winner.store));
  });
});

describe('the file of a backup', () => {
  const open = closingStores();

  test('is for its owner only, and replaces only a backup, and only when told to', async () => {
    const location = { dataDir: newFolder() };
    const store = await open(location);
    const file = await backupOf(location);
    const first = readFileSync(file);
    await write(store, {});
    expect(await runOn(location, 'backup', file)).toEqual(refusal(/pass --force/));
    expect(readFileSync(file)).toEqual(first);
    expect((await resultOn(location, 'backup', file, '--force')).revision).toBe('1');
    expect([statSync(file).mode & 0o777, readdirSync(dirname(file)).length]).toEqual([0o600, 1]);

    expect(await runOn(location, 'backup', newFile('notes'), '--force')).toEqual(
      refusal(/not a backup/),
    );
    expect(await runOn(location, 'backup', join(newFolder(), 'b'))).toEqual(
      refusal(/Cannot write/),
    );
  });
});

describeWithMongo('a backup of rows edited by hand', () => {
  const open = closingStores();

  test('restores a copied row once, and leaves no file when a row cannot be read', async () => {
    const [location, target] = [1, 2].map(() => ({
      dataDir: 'unused',
      mongodbUri: freshMongoUri(),
    }));
    await write(await open(location), { added: [permission('a')] });
    await withClient(location.mongodbUri, async (client) => {
      const rows = client.db().collection('casbin');
      await rows.insertOne(await rows.findOne({}, { projection: { _id: 0 } }));
      await resultOn(target, 'restore', await backupOf(location));
      await rows.updateOne({}, { $set: { v5: 'Deny' } });
    });
    expect(await rulesIn(await open(target))).toEqual([permission('a')]);
    const file = newFile();
    expect(await runOn(location, 'backup', file)).toEqual(refusal(/cannot be read/));
    expect(readdirSync(dirname(file))).toEqual([]);
  });
});
