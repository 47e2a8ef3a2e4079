import { setImmediate as yieldToEventLoop } from 'node:timers/promises';
import { inBackground, inTime } from './deadline';

/** The default batch size: about 10 ms of decoding for small rows. */
const BATCH_ROWS = 4_000;

/** The part of the driver's cursor that is used. */
export interface Cursor<Row> {
  batchSize(rows: number): unknown;
  hasNext(): Promise<boolean>;
  readBufferedDocuments(): Row[];
  close(): Promise<void>;
}

/**
 * Reads a cursor in batches, each with its own deadline, prefetching the next while one is in use.
 */
export async function* stream<Row>(
  cursor: Cursor<Row>,
  batchRows = BATCH_ROWS,
): AsyncGenerator<Row[]> {
  cursor.batchSize(batchRows);
  try {
    let more = cursor.hasNext();
    while (await inTime(more)) {
      const rows = cursor.readBufferedDocuments();
      more = cursor.hasNext();
      inBackground(more);
      // Yield to the event loop, so that the driver sends the prefetch before the caller gets busy.
      await yieldToEventLoop();
      yield rows;
    }
  } finally {
    inBackground(cursor.close());
  }
}

export async function readAll<Row>(cursor: Cursor<Row>): Promise<Row[]> {
  const all: Row[] = [];
  for await (const rows of stream(cursor)) all.push(...rows);
  return all;
}
