import { batches } from '../batches';
import type { Connection } from './connection';

/** A row's rowid and its size in bytes. */
export type Sized = [key: number, size: number];

/** Reads rows in the order given, in batches small enough not to stall the event loop. */
export async function* rowsByKey<Row>(
  connection: Connection,
  table: string,
  columns: string,
  rows: readonly Sized[],
): AsyncGenerator<Row[]> {
  for (const batch of batches(rows, ([, size]) => size + 2_000)) {
    // CROSS JOIN keeps the list as the outer loop, and so keeps its order.
    yield await connection.query<Row>(
      `SELECT ${columns} FROM (SELECT value AS wanted FROM json_each(?))
       CROSS JOIN ${table} ON ${table}.rowid = wanted`,
      [JSON.stringify(batch.map(([key]) => key))],
    );
  }
}
