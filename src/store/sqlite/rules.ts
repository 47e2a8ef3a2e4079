import { type Delta, type Sourced } from '../../policy/rule';
import { batches } from '../batches';
import {
  columnValues,
  EXTRA_COLUMNS,
  ROW_COLUMNS,
  rowValues,
  RULE_COLUMNS,
  ruleFromRow,
} from '../rule-row';
import type { Connection } from './connection';

const PAGE = 2_000;
const KEY = RULE_COLUMNS.join(', ');
const KEY_OF_JSON = RULE_COLUMNS.map((_, index) => `value ->> ${index}`).join(', ');
const EXTRAS_OF_JSON = EXTRA_COLUMNS.map(
  (_, index) => `nullif(value ->> ${RULE_COLUMNS.length + index}, '')`,
).join(', ');
const EXTRAS = EXTRA_COLUMNS.map((column) => `coalesce(${column}, '')`).join(', ');
const AFTER_KEY = `WHERE (${KEY}) > (${RULE_COLUMNS.map(() => '?').join(', ')})`;

export async function writeRules(connection: Connection, { removed, added }: Delta): Promise<void> {
  for (const batch of batches(removed)) {
    await connection.query(
      `DELETE FROM rules WHERE (${KEY}) IN (SELECT ${KEY_OF_JSON} FROM json_each(?))`,
      [JSON.stringify(batch.map(columnValues))],
    );
  }
  for (const batch of batches(added)) {
    await connection.query(
      `INSERT OR REPLACE INTO rules (${ROW_COLUMNS.join(', ')})
       SELECT ${KEY_OF_JSON}, ${EXTRAS_OF_JSON} FROM json_each(?)`,
      [JSON.stringify(batch.map(rowValues))],
    );
  }
}

export async function* streamRules(connection: Connection): AsyncGenerator<Sourced[]> {
  let after: string[] = [];
  for (;;) {
    const rows = await connection.gather<string[]>(
      `${KEY}, ${EXTRAS}`,
      `SELECT * FROM rules ${after.length > 0 ? AFTER_KEY : ''} ORDER BY ${KEY} LIMIT ${PAGE}`,
      after,
    );
    const last = rows.at(-1);
    if (last === undefined) return;
    after = last.slice(0, RULE_COLUMNS.length);
    yield rows.map((row) => ruleFromRow(row, row));
  }
}

export async function findParent(connection: Connection): Promise<Sourced | undefined> {
  const select = "SELECT * FROM rules WHERE ptype = 'g3' LIMIT 1";
  const [row] = await connection.gather<string[]>(`${KEY}, source`, select, []);
  return row && ruleFromRow(row, row);
}
