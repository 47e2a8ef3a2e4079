import { Random } from '../../scripts/bench/random';
import type { Commit, Group, Store } from '../../src/store/store';
import { describeEachStore } from '../support/mongo';
import { seed } from '../support/seed';
import { closingStores, commitAt, document, permission, rulesIn } from './fixtures';

const IDS = ['a', 'b', 'c'];
const LABELS = ['red', 'blue'];
const place = { kind: 'metric', org: 'acme' };

async function contentsOf(store: Store) {
  const labelled = LABELS.map((label) => store.countDocuments({ ...place, labels: [[label]] }));
  return {
    head: await store.head(),
    rules: await rulesIn(store),
    documents: await store.findDocuments(place),
    labelled: await Promise.all(labelled),
  };
}

/** Valid commits that keep writing, removing and purging the same few rules and documents. */
function* randomCommits(random: Random): Generator<Commit, never> {
  const held = new Map();
  const some = <T>(items: T[]) => items.filter(() => random.below(3) === 0);
  for (let revision = 1; ; revision++) {
    const removed = some([...held.values()]);
    for (const { id } of removed) held.delete(id);
    const added = some(IDS.filter((id) => !held.has(id))).map((id) => {
      held.set(id, permission(id, { source: `source${revision}` }));
      return held.get(id);
    });
    const written = some(IDS);
    yield commitAt(revision, {
      added,
      removed,
      purge: some(LABELS).map((label) => ({ ...place, label })),
      delete: some(IDS.filter((id) => !written.includes(id))).map((id) => ({ ...place, id })),
      put: written.map((id) =>
        document(id, { body: `${revision}`, labels: [random.pick(LABELS)] }),
      ),
    });
  }
}

describeEachStore((newLocation) => {
  const open = closingStores();

  test('a group leaves the store as its commits would, one at a time', async () => {
    const [grouped, single] = [await open(newLocation()), await open(newLocation())];
    const random = new Random(seed(17));
    const commits = randomCommits(random);
    for (let round = 0; round < 25; round++) {
      const group = Array.from({ length: 2 + random.below(3) }, () => commits.next().value);
      expect(await grouped.commit(...(group as unknown as Group))).toBe('committed');
      for (const commit of group) await single.commit(commit);
      expect(await contentsOf(grouped)).toEqual(await contentsOf(single));
    }
    expect(await grouped.changesAfter(0, 200)).toEqual(await single.changesAfter(0, 200));
  });

  test('a document that is written, purged and rewritten in a group has its last revision', async () => {
    const store = await open(newLocation());
    const red = (id, body) => document(id, { body, labels: ['red'] });
    await store.commit(
      commitAt(1, { put: [red('kept', '1'), red('purged', '1')] }),
      commitAt(2, { purge: [{ ...place, label: 'red' }] }),
      commitAt(3, { put: [red('kept', '3')] }),
      commitAt(4, { added: [permission('m')] }),
    );
    expect(await store.findDocuments(place)).toMatchObject([
      { id: 'kept', body: '3', revision: 3 },
    ]);
  });

  test('a group whose first revision is taken writes nothing', async () => {
    const store = await open(newLocation());
    await store.commit(commitAt(1));
    const before = await contentsOf(store);
    const late = [1, 2].map((revision) =>
      commitAt(revision, { added: [permission(`m${revision}`)], put: [document(`m${revision}`)] }),
    );
    expect(await store.commit(late[0], late[1])).toBe('outdated');
    expect(await contentsOf(store)).toEqual(before);
  });
});
