import { viewChange } from '../../src/admin/history/change-view';
import { indexActors } from '../../src/store/mongo/actor-index';
import { collectionsOf, HEAD } from '../../src/store/mongo/collections';
import { migratable } from '../../src/store/mongo/migratable';
import type { Step } from '../../src/store/mongo/migrations';
import type { Actor, Change } from '../../src/store/change';
import type { Group, StoreLocation } from '../../src/store/store';
import { closingStores, commitAt } from '../store/fixtures';
import { ok } from '../support/calls';
import { resultOn, withClient } from '../support/maintenance';
import { describeEachStore, describeWithMongo, freshMongoUri } from '../support/mongo';
import { servers, type TestServer } from '../support/server';

const ACTORS: Actor[] = [
  {},
  { key: 'k' },
  { key: 'k', user: 'ana', org: 'acme' },
  { key: 'k', user: 'dee', org: 'globex' },
  { key: 'ana', org: 'acme' },
  { key: 'ana', user: 'ana' },
  { user: 'ana', org: 'globex' },
];
const ORGS = [['acme'], ['globex'], ['acme', 'globex']];

/** Changes with each actor in each set of orgs, over and over. */
function mixed(count: number) {
  return Array.from({ length: count }, (_, index) =>
    commitAt(index + 1, { actor: ACTORS[index % ACTORS.length], orgs: ORGS[index % ORGS.length] }),
  );
}

/** The definition: the changes whose view names the actor. */
function expected(changes: Change[], org?: string, actor?: string) {
  return changes
    .filter((change) => org === undefined || change.orgs.includes(org))
    .map((change) => viewChange(change, org))
    .filter((view) => actor === undefined || [view.actor.key, view.actor.user].includes(actor));
}

async function expectEveryAnswer({ admin }: TestServer, changes: Change[]) {
  for (const org of [undefined, 'acme', 'globex']) {
    for (const actor of [undefined, 'k', 'ana', 'dee']) {
      const views = expected(changes.slice(2), org, actor);
      const filter = `${org ? `&org=${org}` : ''}${actor ? `&actor=${actor}` : ''}`;
      for (const newestFirst of [false, true]) {
        const path = `/v1/changes?after=2&page_size=8&include_total&newest_first=${newestFirst}${filter}`;
        const all = [];
        for (let cursor = ''; cursor !== null;) {
          const page = await ok(admin.get(path + (cursor && `&cursor=${cursor}`)));
          expect([path, page.total]).toEqual([path, views.length]);
          all.push(...page.data);
          cursor = page.next_cursor;
        }
        expect([path, all]).toEqual([path, newestFirst ? views.toReversed() : views]);
      }
    }
  }
}

describeEachStore((newLocation) => {
  const start = servers(newLocation);
  const open = closingStores();

  async function storeWith(count: number): Promise<[StoreLocation, Change[]]> {
    const [location, commits] = [newLocation(), mixed(count)];
    const store = await open(location);
    await store.commit(...(commits as unknown as Group));
    await store.close();
    return [location, commits.map(({ change }) => change)];
  }

  test("filters and totals agree with the views, and never reveal another org's actor", async () => {
    const [location, changes] = await storeWith(23);
    const server = await start({}, location);
    await expectEveryAnswer(server, changes);
    const audit = (org: string) =>
      ok(server.admin.get(`/v1/orgs/${org}/audit?actor=dee&include_total`));
    expect(await audit('acme')).toEqual({ data: [], next_cursor: null, total: 0 });
    expect(await audit('globex')).toMatchObject({ total: 2 });
  });

  test("format 1's history gives the same answers once it is migrated", async () => {
    const [location, changes] = await storeWith(23);
    await resultOn(location, 'migrate', 'down', '--to', '1');
    if (location.mongodbUri) {
      await withClient(location.mongodbUri, (client) =>
        client
          .db()
          .collection('hasaccess_change_parts')
          .updateMany({}, { $unset: { actors: true } }),
      );
    }
    await expectEveryAnswer(await start({}, location), changes);
  });

  test('a page reads its own records, together, however long the history', async () => {
    const [location] = await storeWith(630);
    const { admin, runtime } = await start({}, location);
    const reads = [
      jest.spyOn(runtime.store, 'changesAt'),
      jest.spyOn(runtime.store, 'changesAfter'),
    ];
    for (const [path, sizes] of [
      ['audit?actor=ana', [6]],
      ['audit?actor=dee', []],
      ['audit?newest_first', [6]],
      ['/v1/changes?actor=k', [6]],
      ['/v1/changes?after=9', [6]],
      ['/v1/changes?newest_first', [6]],
    ] as const) {
      for (const read of reads) read.mockClear();
      await ok(admin.get(`${path}&page_size=5&include_total`));
      const results = await Promise.all(
        reads.flatMap(({ mock }) => mock.results.map(({ value }) => value)),
      );
      expect([path, results.map(({ length }) => length)]).toEqual([path, sizes]);
    }
  });

  test('a change that is asked for by revision and is missing is an error', async () => {
    const store = await open((await storeWith(3))[0]);
    expect(await store.changesAt([3, 1])).toMatchObject([{ revision: 3 }, { revision: 1 }]);
    await expect(store.changesAt([3, 4])).rejects.toThrow(/change 4 is missing/);
  });
});

describeWithMongo("MongoDB's index of actors", () => {
  const open = closingStores();

  test('a long history is indexed in rounds, and then searched without reading it', async () => {
    const mongodbUri = freshMongoUri();
    const store = await open({ dataDir: 'unused', mongodbUri });
    const commits = mixed(1_050);
    await store.commit(...(commits as unknown as Group));
    await withClient(mongodbUri, async (client) => {
      const database = client.db();
      await collectionsOf(database).parts.updateMany({}, { $unset: { actors: true } });
      const rounds = [];
      for (let round = 0; round < 3; round++) rounds.push(await indexActors(database, 0));
      expect(rounds).toEqual([false, false, true]);

      await database.command({ profile: 2 });
      const filter = { org: 'acme', actor: 'ana', after: 0, before: 2_000 };
      const views = expected(
        commits.map(({ change }) => change),
        'acme',
        'ana',
      );
      expect(await store.countRevisions(filter)).toBe(views.length);
      await store.findRevisions({ ...filter, descending: true, limit: 5 });
      await database.command({ profile: 0 });
      const ns = `${database.databaseName}.hasaccess_change_parts`;
      const [count, find] = await database.collection('system.profile').find({ ns }).toArray();
      expect(count.docsExamined).toBe(0);
      expect(find.keysExamined).toBeLessThan(10);
    });
  });

  test('the format stays while a step has more to do, or has missed a commit', async () => {
    const mongodbUri = freshMongoUri();
    await open({ dataDir: 'unused', mongodbUri });
    await withClient(mongodbUri, async (client) => {
      const { head } = collectionsOf(client.db());
      await head.updateOne(HEAD, { $set: { format: 1 } });
      const store = migratable(client.db(), 'test');
      const formatAfter = async (step: Step) => {
        await store.move({ from: 1, to: 2, step, confirm: () => Promise.resolve() });
        return (await store.state()).format;
      };
      expect(await formatAfter(() => Promise.resolve(false))).toBe(1);
      expect(await formatAfter(() => head.updateOne(HEAD, { $inc: { revision: 1 } }))).toBe(1);
      expect(await formatAfter(() => Promise.resolve(true))).toBe(2);
    });
  });
});
