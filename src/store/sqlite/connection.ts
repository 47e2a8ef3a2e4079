import Database from 'libsql/promise';
import { setTimeout as sleep } from 'node:timers/promises';

const LOCK_WAIT_MS = 10_000;
const LONGEST_PAUSE_MS = 8;

/** Excludes booleans, because binding one makes libsql crash the process. */
export type Parameter = string | number | null;

interface Statement {
  all(parameters: readonly Parameter[]): Promise<unknown[]>;
}

export function sqliteCode(error: unknown): string {
  return typeof error === 'object' && error !== null && 'code' in error ? String(error.code) : '';
}

/**
 * Decodes text that was selected `AS BLOB`. If selected as text, libsql would truncate it at a NUL,
 * and crash the process on invalid UTF-8.
 */
export function textOf(blob: ArrayBuffer): string {
  return new TextDecoder('utf-8', { fatal: true, ignoreBOM: true }).decode(blob);
}

/**
 * One connection, running one statement at a time. libsql's `all` runs a statement's first step on
 * a background thread, so a write, a COMMIT's fsync or an aggregate never blocks the event loop.
 * Its `run` and `get` do block, so we don't use them.
 */
export class Connection {
  private readonly database: Database;
  private readonly statements = new Map<string, Statement>();
  private last: Promise<unknown> = Promise.resolve();
  private closed = false;

  constructor(file: string) {
    this.database = new Database(file, {});
  }

  async exec(sql: string): Promise<void> {
    await this.enqueue(() => this.database.exec(sql) as Promise<void>);
  }

  /** Rows after the first are fetched on the main thread, so keep them few or cheap to find. */
  query<Row>(sql: string, parameters: readonly Parameter[] = []): Promise<Row[]> {
    return this.enqueue(async () => {
      const statement =
        this.statements.get(sql) ?? ((await this.database.prepare(sql)) as Statement);
      this.statements.set(sql, statement);
      return (await statement.all(parameters)) as Row[];
    });
  }

  /**
   * Returns a SELECT's rows in order, as arrays. It aggregates them into one JSON value, so that
   * all the work happens on the background thread.
   */
  gather<Row extends unknown[]>(
    columns: string,
    select: string,
    parameters: readonly Parameter[],
  ): Promise<Row[]> {
    return this.gatherJson(`json_array(${columns})`, select, parameters);
  }

  /** Like `gather`, with an expression that makes each row's JSON. */
  async gatherJson<Row>(
    json: string,
    select: string,
    parameters: readonly Parameter[],
  ): Promise<Row[]> {
    const [row] = await this.query<{ json: ArrayBuffer }>(
      `SELECT CAST(json_group_array(${json}) AS BLOB) AS json FROM (${select})`,
      parameters,
    );
    if (row === undefined) throw new Error('an aggregate returned no row');
    return JSON.parse(textOf(row.json)) as Row[];
  }

  async transaction<T>(mode: 'DEFERRED' | 'IMMEDIATE', work: () => Promise<T>): Promise<T> {
    await this.exec(`BEGIN ${mode}`);
    try {
      const result = await work();
      await this.exec('COMMIT');
      return result;
    } catch (error) {
      await this.rollBack();
      throw error;
    }
  }

  async close(): Promise<void> {
    // Roll back explicitly: libsql keeps the file, and any lock on it, until its statements are
    // garbage-collected.
    const rolledBack = this.rollBack();
    this.closed = true;
    await rolledBack;
    this.statements.clear();
    this.database.close();
  }

  /** ROLLBACK fails only if no transaction is open, such as when SQLite ended it after an error. */
  private rollBack(): Promise<void> {
    return this.exec('ROLLBACK').catch(() => undefined);
  }

  private enqueue<T>(call: () => Promise<T>): Promise<T> {
    if (this.closed) return Promise.reject(new Error('it is closed'));
    const result = this.last.then(() => this.whenUnlocked(call));
    this.last = result.catch(() => undefined);
    return result;
  }

  /**
   * Retries while the database is locked. SQLite's busy timeout would block one of libsql's few
   * threads.
   */
  private async whenUnlocked<T>(call: () => Promise<T>): Promise<T> {
    const giveUpAt = performance.now() + LOCK_WAIT_MS;
    for (;;) {
      try {
        return await call();
      } catch (error) {
        const isLocked = sqliteCode(error).startsWith('SQLITE_BUSY');
        if (!isLocked || this.closed || performance.now() > giveUpAt) throw error;
        await sleep(1 + Math.random() * LONGEST_PAUSE_MS);
      }
    }
  }
}
