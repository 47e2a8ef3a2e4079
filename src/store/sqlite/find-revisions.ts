import type { RevisionFilter, RevisionQuery } from '../change';
import type { Connection, Parameter } from './connection';

/** Selects each match once, from indexes alone. */
function matching({ org, actor, after, before }: RevisionFilter): [string, Parameter[]] {
  const range = 'revision > ? AND revision < ?';
  const [table, where, values] =
    org === undefined
      ? ['changes', range, [after, before]]
      : ['change_orgs', `org = ? AND ${range}`, [org, after, before]];
  if (actor === undefined) return [`SELECT revision FROM ${table} WHERE ${where}`, values];
  const selects = ['key', 'user'].map(
    (by) =>
      `SELECT revision FROM ${table} INDEXED BY ${table}_by_${by} WHERE ${where} AND actor_${by} = ?`,
  );
  return [selects.join(' UNION '), [...values, actor, ...values, actor]];
}

export async function findRevisions(
  connection: Connection,
  query: RevisionQuery,
): Promise<number[]> {
  const [select, values] = matching(query);
  const order = query.descending ? 'DESC' : 'ASC';
  const ordered = `${select} ORDER BY revision ${order} LIMIT CAST(? AS INTEGER)`;
  return (await connection.gather<[number]>('revision', ordered, [...values, query.limit])).flat();
}

export async function countRevisions(
  connection: Connection,
  filter: RevisionFilter,
): Promise<number> {
  const [select, values] = matching(filter);
  const sql = `SELECT count(*) AS total FROM (${select})`;
  const [row] = await connection.query<{ total: number }>(sql, values);
  return row?.total ?? 0;
}
