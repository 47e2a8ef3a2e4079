import fc from 'fast-check';
import type { Document, Position } from '../../src/store/document';
import { describeEachStore } from '../support/mongo';
import { AWKWARD, closingStores, collect, document, idsOf, write } from './fixtures';
import { seed } from '../support/seed';

const METRICS = { kind: 'metric', org: 'acme' };

function compare(a: Position, b: Position) {
  return a.rank - b.rank || Buffer.compare(Buffer.from(a.id), Buffer.from(b.id));
}

describeEachStore((newLocation) => {
  const open = closingStores();

  test('a document comes back exactly, and only under its own kind and org', async () => {
    const store = await open(newLocation());
    const body = JSON.stringify({ $set: 'a\0\ud800', 'a.b': '収'.repeat(2_700_000) });
    const put = document('a', {
      body,
      labels: ['x\0y', 'x', 'x'],
      rank: 0.1 + 0.2,
      text: '\ufeffa\0b',
    });
    await write(store, { put: [put, document('\ufffd')] });
    expect(await store.getDocuments('metric', 'acme', ['a', 'a', 'b'])).toEqual([
      { ...put, revision: 1 },
    ]);
    expect(await store.getDocuments('chat', 'acme', ['a'])).toEqual([]);
    expect(await store.getDocuments('metric', 'other', ['a'])).toEqual([]);
    expect(await store.getDocuments('metric', 'acme', ['a\0', '\ud800'])).toEqual([]);
  });

  test('a document whose id would be stored as another id is refused', async () => {
    const store = await open(newLocation());
    await expect(write(store, { put: [document('\ud800')] })).rejects.toThrow(/well-formed/);
    await expect(write(store, { put: [document('a', { rank: NaN })] })).rejects.toThrow(/rank/);
    expect(await store.head()).toBe(0);
  });

  test('purges come before deletes and puts, and a replaced document loses its old labels', async () => {
    const store = await open(newLocation());
    const old = { labels: ['old'] };
    const elsewhere = document('a', { ...old, org: 'other' });
    await write(store, {
      put: [
        document('a', old),
        document('b', old),
        document('c'),
        document('d', { labels: ['x'] }),
        elsewhere,
      ],
    });
    await write(store, {
      purge: [{ ...METRICS, label: 'old' }],
      delete: [document('c')],
      put: [document('b', old), document('d', { labels: ['y'] })],
    });
    expect(await store.findDocuments(METRICS)).toMatchObject([
      { id: 'b', revision: 2 },
      { id: 'd', revision: 2 },
    ]);
    expect(await store.countDocuments({ ...METRICS, labels: [['x']] })).toBe(0);
    expect(await store.countDocuments({ ...METRICS, org: 'other', labels: [['old']] })).toBe(1);
  });

  test('any query over any range finds what a plain filter and sort would', async () => {
    const name = fc.constantFrom(...AWKWARD);
    const label = fc.constantFrom('a', 'a\0b', '$ne', '😀');
    const rank = fc.constantFrom(-1e300, -1.5, -1, 0, 0.3, 0.1 + 0.2, 2, 2 ** 53);
    const text = (maxLength: number) =>
      fc.string({ unit: fc.constantFrom('a', 'A', '%', '.', '$', '\0', '😀'), maxLength });
    const optional = <T>(value: fc.Arbitrary<T>) => fc.option(value, { nil: undefined, freq: 2 });
    const fields = fc.record({ labels: fc.array(label, { maxLength: 4 }), rank, text: text(8) });
    const put = fc
      .sample(fields, { seed: seed(1), numRuns: AWKWARD.length })
      .map((more, index) => document(AWKWARD[index], more));
    const store = await open(newLocation());
    await write(store, { put: [...put, ...put.map((each) => ({ ...each, org: 'other' }))] });

    const queries = fc.record({
      ids: optional(fc.array(name, { maxLength: 30, size: 'max' })),
      exceptIds: optional(fc.array(name, { maxLength: 3 })),
      labels: optional(fc.array(fc.array(label, { maxLength: 3 }), { maxLength: 2 })),
      text: optional(text(2)),
    });
    const ranges = fc.record({
      after: optional(fc.record({ rank, id: name })),
      descending: fc.boolean(),
      skip: optional(fc.nat(2)),
      limit: optional(fc.nat(6)),
    });
    const property = fc.asyncProperty(queries, ranges, async (query, range) => {
      const matches = put.filter(
        (each: Document) =>
          (query.ids?.includes(each.id) ?? true) &&
          !query.exceptIds?.includes(each.id) &&
          (query.labels ?? []).every((group) => group.some((one) => each.labels.includes(one))) &&
          each.text.includes(query.text ?? ''),
      );
      const sign = range.descending ? -1 : 1;
      const expected = matches
        .filter((each) => !range.after || sign * compare(each, range.after) > 0)
        .sort((a, b) => sign * compare(a, b))
        .slice(range.skip)
        .slice(0, range.limit);
      expect(idsOf(await store.findDocuments({ ...METRICS, ...query }, range))).toEqual(
        idsOf(expected),
      );
      expect(await store.countDocuments({ ...METRICS, ...query })).toBe(matches.length);
    });
    await fc.assert(property, { seed: seed(2), numRuns: 300 });
  });

  test.each([8, 200])('a query may name 100,000 ids of %i characters', async (length) => {
    const store = await open(newLocation());
    const ids = Array.from({ length: 100_000 }, (_, n) => `${n}`.padStart(length, '0'));
    const held = [ids[1], ids[5], ids[70_000], ids[99_999]];
    await write(store, { put: [...held, 'other'].map((id) => document(id)) });
    expect(idsOf(await store.getDocuments('metric', 'acme', ids)).sort()).toEqual(held);
    const range = { descending: true, skip: 1, limit: 2 };
    expect(idsOf(await store.findDocuments({ ...METRICS, ids }, range))).toEqual([
      held[2],
      held[1],
    ]);
    expect(idsOf(await store.findDocuments({ ...METRICS, exceptIds: ids }))).toEqual(['other']);
    expect(await store.countDocuments({ ...METRICS, ids })).toBe(4);
  });

  test('a snapshot streams each of thousands of documents once', async () => {
    const store = await open(newLocation());
    const put = Array.from({ length: 2_100 }, (_, n) => document(`d${n}`, { org: `o${n % 3}` }));
    await write(store, { put });
    const streamed = await store.snapshot((snapshot) => collect(snapshot.documents()));
    expect(idsOf(streamed).sort()).toEqual(idsOf(put).sort());
  });
});
