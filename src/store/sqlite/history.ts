import type { Actor, RevisionQuery } from '../change';
import type { ChangeRecord, History } from '../change-record';
import { textOf, type Connection } from './connection';
import { rowsByKey, type Sized } from './rows-by-key';

interface PartRow {
  revision: number;
  part: number;
  entries: ArrayBuffer;
}

export async function writeRecord(
  connection: Connection,
  { heading, parts }: ChangeRecord,
  actor: Actor,
): Promise<void> {
  const { revision } = heading;
  await connection.query(
    'INSERT INTO changes (revision, actor_key, actor_user, parts, size, summary) VALUES (?, ?, ?, ?, ?, ?)',
    [revision, actor.key ?? null, actor.user ?? null, heading.parts, heading.size, heading.summary],
  );
  for (const { part, entries, orgs } of parts) {
    await connection.query('INSERT INTO change_parts VALUES (?, ?, ?)', [revision, part, entries]);
    if (orgs.length === 0) continue;
    await connection.query('INSERT OR IGNORE INTO change_orgs SELECT value, ? FROM json_each(?)', [
      revision,
      JSON.stringify(orgs),
    ]);
  }
}

export function historyOn(connection: Connection): History {
  return {
    async headingsAfter(after, limit) {
      const rows = await connection.gather<[number, string, number, number]>(
        'revision, summary, parts, size',
        'SELECT * FROM changes WHERE revision > ? ORDER BY revision LIMIT CAST(? AS INTEGER)',
        [after, limit],
      );
      return rows.map(([revision, summary, parts, size]) => ({ revision, summary, parts, size }));
    },

    async *partsOf(first, last) {
      const sizes = await connection.gather<Sized>(
        'key, size',
        `SELECT rowid AS key, octet_length(entries) AS size FROM change_parts
         WHERE revision BETWEEN ? AND ? ORDER BY revision, part`,
        [first, last],
      );
      const columns = 'revision, part, CAST(entries AS BLOB) AS entries';
      for await (const rows of rowsByKey<PartRow>(connection, 'change_parts', columns, sizes)) {
        yield rows.map(({ revision, part, entries }) => ({
          revision,
          part,
          entries: textOf(entries),
        }));
      }
    },
  };
}

const OF_ORG =
  'SELECT revision FROM change_orgs WHERE org = ?1 AND revision > ?2 AND revision < ?3';
const OF_ACTOR = ['actor_key', 'actor_user']
  .map(
    (column) =>
      `SELECT revision FROM changes WHERE ${column} = ?1 AND revision > ?2 AND revision < ?3`,
  )
  .join(' UNION ');

export async function findRevisions(
  connection: Connection,
  query: RevisionQuery,
): Promise<number[]> {
  const { after, before, descending, limit } = query;
  const [select, name] = 'org' in query ? [OF_ORG, query.org] : [OF_ACTOR, query.actor];
  const ordered = `${select} ORDER BY revision ${descending ? 'DESC' : 'ASC'} LIMIT CAST(?4 AS INTEGER)`;
  const rows = await connection.gather<[number]>('revision', ordered, [name, after, before, limit]);
  return rows.flat();
}
