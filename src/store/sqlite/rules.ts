import { type Delta, type Sourced } from '../../policy/rule';
import { batches } from '../batches';
import {
  conditionSize,
  KEY_COLUMNS,
  keyValues,
  ROW_COLUMNS,
  rowValues,
  RULE_COLUMNS,
  ruleFromRow,
} from '../rule-row';
import type { Connection } from './connection';

const PAGE = 2_000;

/** `when` is a keyword of SQL. */
const quoted = (column: string): string => `[${column}]`;
const isKey = (column: string): boolean => KEY_COLUMNS.some((key) => key === column);

/** The primary key, in its order. */
export const KEY = KEY_COLUMNS.map(quoted).join(', ');
/** Selects a row as `ruleFromRow` takes it. A column of the key is never NULL. */
export const CELLS = ROW_COLUMNS.map((column) =>
  isKey(column) ? quoted(column) : `coalesce(${column}, '')`,
).join(', ');
/** Most rules have nothing after their source, and load faster without those empty cells. */
const SHORTEST_ROW = `iif(expires_at IS NULL AND partner IS NULL AND [when] = '',
  json_array(${RULE_COLUMNS.join(', ')}, source), json_array(${CELLS}))`;

const KEY_OF_JSON = KEY_COLUMNS.map((_, index) => `value ->> ${index}`).join(', ');
const ROW_OF_JSON = ROW_COLUMNS.map((column, index) =>
  isKey(column) ? `value ->> ${index}` : `nullif(value ->> ${index}, '')`,
).join(', ');
const AFTER_KEY = `WHERE (${KEY}) > (${KEY_COLUMNS.map(() => '?').join(', ')})`;

export async function writeRules(connection: Connection, { removed, added }: Delta): Promise<void> {
  for (const batch of batches(removed, conditionSize)) {
    await connection.query(
      `DELETE FROM rules WHERE (${KEY}) IN (SELECT ${KEY_OF_JSON} FROM json_each(?))`,
      [JSON.stringify(batch.map(keyValues))],
    );
  }
  for (const batch of batches(added, conditionSize)) {
    await connection.query(
      `INSERT OR REPLACE INTO rules (${ROW_COLUMNS.map(quoted).join(', ')})
       SELECT ${ROW_OF_JSON} FROM json_each(?)`,
      [JSON.stringify(batch.map(rowValues))],
    );
  }
}

export async function* streamRules(connection: Connection): AsyncGenerator<Sourced[]> {
  let after: string[] = [];
  for (;;) {
    const rows = await connection.gatherJson<string[]>(
      SHORTEST_ROW,
      `SELECT * FROM rules ${after.length > 0 ? AFTER_KEY : ''} ORDER BY ${KEY} LIMIT ${PAGE}`,
      after,
    );
    const last = rows.at(-1);
    if (last === undefined) return;
    after = KEY_COLUMNS.map((column) => last[ROW_COLUMNS.indexOf(column)] ?? '');
    yield rows.map((row) => ruleFromRow(row, row));
  }
}

export async function findRuleNewInFormat2(connection: Connection): Promise<Sourced | undefined> {
  const select = "SELECT * FROM rules WHERE ptype = 'g3' OR [when] <> '' LIMIT 1";
  const [row] = await connection.gather<string[]>(CELLS, select, []);
  return row && ruleFromRow(row, row);
}
