import { batches } from '../batches';
import type { RevisionQuery } from '../change';
import type { History } from '../change-record';
import type { Recorded } from '../group';
import type { Collections, Within } from './collections';
import { readAll, stream } from './stream';
import type { Transaction } from './transaction';

/** The batch size for the parts of a large change: about 10 ms of decoding. */
const LARGE_PARTS = 4;

export async function writeRecords(
  { collections, session, deadline }: Transaction,
  recorded: readonly Recorded[],
): Promise<void> {
  const rows = recorded.map(({ change: { id, actor }, record }) => {
    const { revision, ...heading } = record.heading;
    return { _id: revision, id, actor_key: actor.key, actor_user: actor.user, ...heading };
  });
  for (const batch of batches(rows)) {
    await deadline.race(collections.changes.insertMany(batch, { session }));
  }
  const parts = recorded.flatMap(({ record }) => record.parts);
  for (const batch of batches(parts, ({ entries }) => entries.length)) {
    await deadline.race(collections.parts.insertMany(batch, { session }));
  }
}

export function historyIn({ changes, parts }: Collections, within: Within): History {
  return {
    async headingsAfter(revision, limit) {
      const cursor = changes.find({ _id: { $gt: revision } }, within);
      const rows = await readAll(cursor.sort({ _id: 1 }).limit(limit));
      return rows.map(({ _id, summary, parts, size }) => ({ revision: _id, summary, parts, size }));
    },
    partsOf(first, last) {
      const options = { ...within, projection: { _id: 0, orgs: 0 } };
      const cursor = parts.find({ revision: { $gte: first, $lte: last } }, options);
      // A large change is always read alone, so only a read of one change needs small batches.
      return stream(
        cursor.sort({ revision: 1, part: 1 }),
        first === last ? LARGE_PARTS : undefined,
      );
    },
  };
}

export async function findRevisions(
  { changes, parts }: Collections,
  query: RevisionQuery,
): Promise<number[]> {
  const { after, before, descending, limit } = query;
  const range = { $gt: after, $lt: before };
  const order = descending ? -1 : 1;
  if ('org' in query) {
    const cursor = parts.find(
      { orgs: query.org, revision: range },
      { projection: { revision: 1 }, hint: 'by_org' },
    );
    return (await readAll(cursor.sort({ revision: order }).limit(limit))).map(
      ({ revision }) => revision,
    );
  }
  const $or = [
    { actor_key: query.actor, _id: range },
    { actor_user: query.actor, _id: range },
  ];
  const cursor = changes.find({ $or }, { projection: { _id: 1 } });
  return (await readAll(cursor.sort({ _id: order }).limit(limit))).map(({ _id }) => _id);
}
