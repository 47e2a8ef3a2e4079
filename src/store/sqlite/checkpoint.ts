import type { CheckpointRow, PruneStep } from '../checkpoint';
import type { Connection } from './connection';

const PAGE = 2_000;

export async function prunedThrough(connection: Connection): Promise<number> {
  const [row] = await connection.query<{ pruned: number }>('SELECT pruned FROM store');
  return row?.pruned ?? 0;
}

export async function* streamCheckpoint(connection: Connection): AsyncGenerator<string[]> {
  const select = `SELECT * FROM checkpoint WHERE key > ? ORDER BY key LIMIT ${PAGE}`;
  for (let after = ''; ;) {
    const rows = await connection.gather<[string, string]>('key, rule', select, [after]);
    const last = rows.at(-1);
    if (last === undefined) return;
    after = last[0];
    yield rows.map(([, rule]) => rule);
  }
}

export async function writeCheckpoint(
  connection: Connection,
  rows: readonly CheckpointRow[],
): Promise<void> {
  const json = [JSON.stringify(rows)];
  await connection.query(
    "DELETE FROM checkpoint WHERE key IN (SELECT value ->> 'key' FROM json_each(?))",
    json,
  );
  await connection.query(
    `INSERT OR REPLACE INTO checkpoint SELECT value ->> 'key', value ->> 'rule' FROM json_each(?)
     WHERE value ->> 'rule' IS NOT NULL`,
    json,
  );
}

/** Call inside a transaction. */
export async function runPruneStep(
  connection: Connection,
  { from, pruner, isFirst, rows, remove }: PruneStep,
): Promise<boolean> {
  const [now] = await connection.query<{ pruned: number; pruner: string | null }>(
    'SELECT pruned, pruner FROM store',
  );
  if (now?.pruned !== from || (!isFirst && now.pruner !== pruner)) return false;
  const through = remove?.through ?? from;
  await connection.query('UPDATE store SET pruned = ?, pruner = ?', [through, pruner]);
  await writeCheckpoint(connection, rows);
  if (!remove) return true;
  await connection.query('DELETE FROM changes WHERE revision <= ?', [through]);
  await connection.query('DELETE FROM change_parts WHERE revision <= ?', [through]);
  await connection.query(
    'DELETE FROM change_orgs WHERE org IN (SELECT value FROM json_each(?)) AND revision <= ?',
    [JSON.stringify(remove.orgs), through],
  );
  return true;
}
