import { DatabaseError, Pool, type Client, type PoolClient, type QueryArrayResult } from 'pg';
import { messageOf, Problem } from '../core/errors';
import { LIMITS } from '../core/limits';
import type { Table } from './table';
import { valueTypes } from './values';

/** How much longer than the statement timeout to wait for an unresponsive database. */
const GRACE_MS = 2_000;
/** The classes of SQLSTATE that are about the connection or the server, not the statement. */
const OUTAGE = /^(08|28|3D|53|57P)/;

export function newPool(connectionString: string, max: number, timeLimitMs: number): Pool {
  const connectionTimeoutMillis = timeLimitMs + GRACE_MS;
  const pool = new Pool({
    connectionString,
    max,
    connectionTimeoutMillis,
    types: valueTypes,
    application_name: 'hasaccess',
  });
  // A broken connection is dropped by the pool, and fails whatever statement it was running.
  const ignore = (): void => undefined;
  return pool.on('error', ignore).on('connect', (client) => client.on('error', ignore));
}

function failure(error: unknown): Problem {
  if (error instanceof Problem) return error;
  if (error instanceof DatabaseError && !OUTAGE.test(error.code ?? '')) {
    return new Problem('query_failed', `The statement failed: ${error.message}.`);
  }
  const cause = new Error(messageOf(error));
  return new Problem('data_source_unavailable', 'The data source is out of reach.', { cause });
}

function tableOf({ fields, rows }: QueryArrayResult<unknown[]>, limit: number): Table {
  const names = new Set<string>();
  for (const { name } of fields) {
    let unique = name;
    for (let count = 2; names.has(unique); count++) unique = `${name}_${count}`;
    names.add(unique);
  }
  const columns = [...names];
  const asObject = (row: unknown[]) =>
    Object.fromEntries(columns.map((name, at) => [name, row[at]]));
  return { columns, rows: rows.slice(0, limit).map(asObject), truncated: rows.length > limit };
}

async function fetchRows(
  client: PoolClient,
  sql: string,
  limit: number,
  timeLimitMs: number,
): Promise<Table> {
  await client.query(`BEGIN READ ONLY; SET LOCAL statement_timeout = ${Math.ceil(timeLimitMs)}`);
  // This limits the SQL to one query: a cursor accepts only a query, and the extended protocol only
  // one statement.
  const declare = { text: `DECLARE metric NO SCROLL CURSOR FOR ${sql}`, queryMode: 'extended' };
  await client.query(declare);
  const result = await client.query<unknown[]>({
    text: `FETCH ${limit + 1} FROM metric`,
    rowMode: 'array',
  });
  await client.query('ROLLBACK');
  // A query can still take locks that outlive its transaction.
  await client.query('DISCARD ALL');
  return tableOf(result, limit);
}

export async function runStatement(
  pool: Pool,
  sql: string,
  limit: number,
  timeLimitMs: number,
): Promise<Table> {
  const client = await pool.connect().catch((error: unknown) => Promise.reject(failure(error)));
  const { stream } = (client as unknown as Client).connection;

  let abort: (problem: Problem) => void = () => undefined;
  const aborted = new Promise<never>((_, reject) => (abort = reject));
  const tooSlow = () =>
    abort(new Problem('query_failed', 'The statement ran past its time limit.'));
  const timer = setTimeout(tooSlow, timeLimitMs + GRACE_MS);
  let bytes = 0;
  const count = (chunk: Buffer): void => {
    bytes += chunk.length;
    if (bytes <= LIMITS.dataBytes) return;
    abort(new Problem('too_large', `The result is larger than ${LIMITS.dataBytes} bytes.`));
  };
  stream.on('data', count);

  try {
    const table = await Promise.race([fetchRows(client, sql, limit, timeLimitMs), aborted]);
    client.release();
    return table;
  } catch (error) {
    stream.destroy();
    client.release(true);
    throw failure(error);
  } finally {
    clearTimeout(timer);
    stream.off('data', count);
  }
}
