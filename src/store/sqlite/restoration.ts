import { isDeepStrictEqual } from 'node:util';
import { SOURCE } from '../../policy/rule';
import { checkpointRow } from '../checkpoint';
import { type Batch, type Restoration, restoreConflict } from '../database';
import { recordsOf } from '../group';
import { writeCheckpoint } from './checkpoint';
import type { Connection } from './connection';
import { insertDocuments } from './documents';
import { writeRecords } from './history';
import type { Pool } from './pool';
import { writeRules } from './rules';
import { stateOn } from './state';

/** The tables that a restore empties. `turn` holds the write lease. */
const TABLES = [
  'rules',
  'labels',
  'documents',
  'changes',
  'change_parts',
  'change_orgs',
  'checkpoint',
  'turn',
];

async function writeBatch(connection: Connection, batch: Batch): Promise<void> {
  if ('rules' in batch) return writeRules(connection, { added: batch.rules, removed: [] });
  if ('checkpoint' in batch)
    return writeCheckpoint(connection, batch.checkpoint.map(checkpointRow));
  if ('documents' in batch) return insertDocuments(connection, batch.documents);
  await writeRecords(connection, await recordsOf(batch.changes.map((change) => ({ change }))));
}

export function restorationOn(pool: Pool, description: string, identity: string): Restoration {
  const locked = (work: (connection: Connection) => Promise<unknown>): Promise<void> =>
    pool.use(async (connection) => {
      await connection.transaction('IMMEDIATE', () => work(connection));
    });
  const whileOwner: typeof locked = (work) =>
    locked(async (connection) => {
      const state = await stateOn(connection, description);
      if (state.identity !== identity) throw restoreConflict(description);
      await work(connection);
    });

  return {
    async holdsData() {
      const sql = 'SELECT 1 FROM documents UNION ALL SELECT 1 FROM rules WHERE source <> ? LIMIT 1';
      return (await pool.use((connection) => connection.query(sql, [SOURCE.builtin]))).length > 0;
    },
    begin: (seen) =>
      locked(async (connection) => {
        const state = await stateOn(connection, description);
        if (!isDeepStrictEqual(state, seen)) throw restoreConflict(description);
        await connection.query('UPDATE store SET identity = ?, restoring = 1', [identity]);
        for (const table of TABLES) await connection.query(`DELETE FROM ${table}`);
      }),
    write: (batch) => whileOwner((connection) => writeBatch(connection, batch)),
    // There is no revision to set: SQLite's head is the last row of `changes`.
    finish: (_, pruned) =>
      whileOwner((connection) =>
        connection.query('UPDATE store SET restoring = 0, pruned = ?', [pruned]),
      ),
  };
}
