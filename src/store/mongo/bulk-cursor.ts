import type { Document as Bson, Collection, Long } from 'mongodb';
import type { Within } from './collections';
import type { Cursor } from './stream';

interface Reply<Row> {
  cursor: { id: Long; firstBatch?: Row[]; nextBatch?: Row[] };
}

/**
 * Reads a projection of a whole collection with raw commands, so that each reply is decoded in one go.
 * The driver's cursor takes four times the CPU for a row, which adds seconds to a start at a million rules.
 */
export function bulkCursor<Row, Stored extends Bson>(
  { db, collectionName: collection }: Collection<Stored>,
  projection: Bson,
  { session, readConcern }: Required<Within>,
): Cursor<Row> {
  let id: Long | undefined;
  let rows: Row[] = [];
  let batchSize: number | undefined;
  return {
    batchSize: (size) => (batchSize = size),
    async hasNext() {
      while (rows.length === 0 && !id?.isZero()) {
        const command = id
          ? { getMore: id, collection, batchSize }
          : { find: collection, projection, batchSize, readConcern };
        const { cursor } = (await db.command(command, {
          session,
          promoteLongs: false,
        })) as Reply<Row>;
        id = cursor.id;
        rows = cursor.firstBatch ?? cursor.nextBatch ?? [];
      }
      return rows.length > 0;
    },
    readBufferedDocuments: () => rows.splice(0),
    async close() {
      if (id && !id.isZero()) await db.command({ killCursors: collection, cursors: [id] });
    },
  };
}
