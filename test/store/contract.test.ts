import type { Sourced } from '../../src/policy/rule';
import { describeEachStore } from '../support/mongo';
import {
  AWKWARD,
  closingStores,
  collect,
  commitAt,
  document,
  idsOf,
  permission,
  permissions,
  rulesIn,
  sorted,
  write,
} from './fixtures';
import { within } from '../support/until';

describeEachStore((newLocation) => {
  const open = closingStores();

  test('a new store is empty, and several may create it at once', async () => {
    const location = newLocation();
    const stores = await Promise.all([1, 2, 3, 4].map(() => open(location)));
    for (const store of stores) {
      expect(await store.head()).toBe(0);
      expect(await rulesIn(store)).toEqual([]);
      expect(await store.changesAfter(0, 10)).toEqual([]);
    }
  });

  test('rules of every kind and their record outlast a reopening, whatever their names', async () => {
    const location = newLocation();
    const expires_at = '2031-01-01T00:00:00.000Z';
    const added = AWKWARD.flatMap((name): Sourced[] => [
      permission(name, { subject: `user:${name}`, org: name, action: name, effect: 'deny' }),
      {
        kind: 'membership',
        subject: `user:${name}`,
        group: `team:${name}`,
        org: name,
        expires_at,
        source: name,
      },
      { kind: 'bundle', name, includes: 'read', source: 'builtin' },
    ]);
    const first = await open(location);
    const change = await write(first, {
      added,
      orgs: AWKWARD,
      actor: { key: 'k', user: '$ne', address: '::1' },
      note: 'nul \0 and half \ud800',
      documents: [{ kind: 'key', org: '', id: 'k', deleted: false, body: '{"$a.b":1}' }],
    });
    await first.close();

    const store = await open(location);
    expect(await rulesIn(store)).toEqual(sorted(added));
    expect(await store.changesAfter(0, 10)).toEqual([change]);
    await write(store, { removed: added.slice(1) });
    expect(await rulesIn(store)).toEqual([added[0]]);
  });

  test('a rule on both sides of a change is replaced', async () => {
    const store = await open(newLocation());
    const before = permission('a', { expires_at: '2031-01-01T00:00:00.000Z' });
    const after = permission('a', { source: 'git' });
    await write(store, { added: [before] });
    await write(store, { removed: [before], added: [after] });
    expect(await rulesIn(store)).toEqual([after]);
  });

  test.each([1, 3])(
    'a commit numbered %i on top of revision 1 writes nothing',
    async (revision) => {
      const store = await open(newLocation());
      await write(store, {});
      const commit = commitAt(revision, { added: [permission('a')], put: [document('a')] });
      expect(await store.commit(commit)).toBe('outdated');
      expect(await store.head()).toBe(1);
      expect(await rulesIn(store)).toEqual([]);
      expect(await store.getDocuments('metric', 'acme', ['a'])).toEqual([]);
    },
  );

  test('a commit that fails part of the way leaves nothing behind', async () => {
    const store = await open(newLocation());
    const first = await write(store, { added: [permission('old')], put: [document('old')] });
    const failing = commitAt(2, {
      removed: [permission('old')],
      added: [permission('new')],
      delete: [document('old')],
      put: [document('twice'), document('twice')],
    });
    await expect(store.commit(failing)).rejects.toMatchObject({ code: 'internal' });
    expect(await rulesIn(store)).toEqual([permission('old')]);
    expect(idsOf(await store.findDocuments({ kind: 'metric', org: 'acme' }))).toEqual(['old']);
    expect(await store.changesAfter(0, 10)).toEqual([first]);
    expect(await store.commit(commitAt(2))).toBe('committed');
  });

  test('writers that race each get a revision of their own, and lose nothing', async () => {
    const location = newLocation();
    const stores = await Promise.all([1, 2, 3].map(() => open(location)));
    const rules = permissions(18);
    const changes = await Promise.all(
      rules.map((rule, index) => write(stores[index % 3], { added: [rule] })),
    );
    changes.sort((a, b) => a.revision - b.revision);
    expect(await stores[0].changesAfter(0, 100)).toEqual(changes);
    expect(await stores[1].changesAfter(4, 2)).toEqual(changes.slice(4, 6));
    expect(await rulesIn(stores[2])).toEqual(sorted(rules));
  });

  test('a snapshot shows one revision, whatever is written while it is read', async () => {
    const store = await open(newLocation());
    const added = permissions(7_000);
    const first = await write(store, {
      added,
      put: [document('a'), document('k', { kind: 'key', org: '' })],
    });
    await store.snapshot(async (snapshot) => {
      const rules: Sourced[] = [];
      await write(store, {
        added: [permission('b')],
        delete: [document('a')],
        put: [document('b')],
      });
      for await (const batch of snapshot.rules()) {
        if (rules.length === 0) await write(store, { removed: added, added: [permission('z')] });
        rules.push(...batch);
      }
      expect(snapshot.revision).toBe(1);
      expect(sorted(rules)).toEqual(sorted(added));
      expect(idsOf(await collect(snapshot.documents())).sort()).toEqual(['a', 'k']);
      expect(idsOf(await collect(snapshot.documents(['key'])))).toEqual(['k']);
      expect(await collect(snapshot.documents([]))).toEqual([]);
      expect(await collect(snapshot.changes())).toEqual([first]);
    });
    expect(await rulesIn(store)).toEqual([permission('b'), permission('z')]);
  });

  test("an error of a snapshot's reader comes out as it is", async () => {
    const store = await open(newLocation());
    const error = new Error('mine');
    await expect(store.snapshot(() => Promise.reject(error))).rejects.toBe(error);
    expect(await rulesIn(store)).toEqual([]);
  });

  test('a change larger than any one row is kept whole, and read by itself', async () => {
    const store = await open(newLocation());
    const body = JSON.stringify('x'.repeat(900_000));
    const documents = Array.from({ length: 20 }, (_, n) => ({
      kind: 'key',
      org: '',
      id: `${n}`,
      deleted: false,
      body,
    }));
    const large = await write(store, { documents });
    const small = await write(store, {});
    expect(await store.changesAfter(0, 10)).toEqual([large]);
    expect(await store.changesAfter(1, 10)).toEqual([small]);
  });

  test('a watcher hears of the commits of another store on the same data', async () => {
    const location = newLocation();
    const [writer, follower] = [await open(location), await open(location)];
    let heard = () => {};
    const nextWake = () =>
      within('the watcher to be woken', new Promise<void>((resolve) => (heard = resolve)));
    const started = nextWake();
    const stop = follower.watch(() => heard());
    await started;
    for (const revision of [1, 2]) {
      await Promise.all([nextWake(), write(writer, {})]);
      expect(await follower.head()).toBe(revision);
    }
    stop();
  });

  test('a closed store refuses calls', async () => {
    const store = await open(newLocation());
    await store.close();
    await expect(store.head()).rejects.toMatchObject({ code: 'store_unavailable' });
    await expect(store.commit(commitAt(1))).rejects.toMatchObject({ code: 'store_unavailable' });
  });
});
