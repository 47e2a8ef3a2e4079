import type { Pool } from 'pg';
import { Problem } from '../core/errors';
import { quoted } from '../core/text';
import type { Table } from './table';

const CONNECTIONS_PER_SOURCE = 4;

/** The URL of each PostgreSQL database, by org and then by name. */
export type DataSourceUrls = ReadonlyMap<string, ReadonlyMap<string, string>>;

/** The databases that the operator has named. No request can supply an address. */
export class DataSources {
  private readonly pools = new Map<string, Pool>();

  constructor(
    private readonly urls: DataSourceUrls,
    private readonly timeLimitMs: number,
  ) {}

  has(org: string, name: string): boolean {
    return this.urls.get(org)?.has(name) ?? false;
  }

  /** The first `limit` rows of one statement, run in a read-only transaction. */
  async run(org: string, name: string, sql: string, limit: number): Promise<Table> {
    const url = this.urls.get(org)?.get(name);
    if (url === undefined) {
      throw new Problem('data_source_unavailable', `The org has no data source ${quoted(name)}.`);
    }
    const { newPool, runStatement } = await import('./run-statement.js');
    // Each org has its own pool, even for the same URL, so that its slow queries cannot starve
    // others.
    const key = JSON.stringify([org, name]);
    const pool = this.pools.get(key) ?? newPool(url, CONNECTIONS_PER_SOURCE, this.timeLimitMs);
    this.pools.set(key, pool);
    return runStatement(pool, sql, limit, this.timeLimitMs);
  }

  async close(): Promise<void> {
    await Promise.all([...this.pools.values()].map((pool) => pool.end()));
    this.pools.clear();
  }
}
