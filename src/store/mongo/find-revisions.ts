import type { RevisionFilter, RevisionQuery } from '../change';
import { actorTerm, BY_ACTOR } from './actor-index';
import type { Collections } from './collections';
import { inTime } from './deadline';
import { readAll } from './stream';

// Each query names its index, or the server may choose to walk the whole history in order.

function rangeOf({ after, before }: RevisionFilter): { $gt: number; $lt: number } {
  return { $gt: after, $lt: before };
}

function partsIn(org: string, filter: RevisionFilter): { where: object; hint: string } {
  const revision = rangeOf(filter);
  return filter.actor === undefined
    ? { where: { orgs: org, revision }, hint: 'by_org' }
    : { where: { actors: actorTerm(org, filter.actor), revision }, hint: BY_ACTOR };
}

/** One search for each index that may hold a match. */
function headingsOf(filter: RevisionFilter): { where: object; hint: string }[] {
  const _id = rangeOf(filter);
  if (filter.actor === undefined) return [{ where: { _id }, hint: '_id_' }];
  return [
    { where: { actor_key: filter.actor, _id }, hint: 'by_key' },
    { where: { actor_user: filter.actor, _id }, hint: 'by_user' },
  ];
}

export async function findRevisions(
  { changes, parts }: Collections,
  query: RevisionQuery,
): Promise<number[]> {
  const { org, descending, limit } = query;
  const order = descending ? -1 : 1;
  if (org !== undefined) {
    const { where, hint } = partsIn(org, query);
    const cursor = parts.find(where, { projection: { _id: 0, revision: 1 }, hint });
    const rows = await readAll(cursor.sort({ revision: order }).limit(limit));
    return rows.map(({ revision }) => revision);
  }
  const found = await Promise.all(
    headingsOf(query).map(({ where, hint }) =>
      readAll(changes.find(where, { projection: { _id: 1 }, hint, sort: { _id: order }, limit })),
    ),
  );
  const revisions = new Set(found.flat().map(({ _id }) => _id));
  return [...revisions].sort((a, b) => order * (a - b)).slice(0, limit);
}

export async function countRevisions(
  { changes, parts }: Collections,
  filter: RevisionFilter,
): Promise<number> {
  if (filter.org !== undefined) {
    const { where, hint } = partsIn(filter.org, filter);
    return inTime(parts.countDocuments(where, { hint }));
  }
  const [byKey = 0, byUser = 0] = await inTime(
    Promise.all(
      headingsOf(filter).map(({ where, hint }) => changes.countDocuments(where, { hint })),
    ),
  );
  if (byKey === 0 || byUser === 0) return byKey + byUser;
  // A key and a user have the same name, and a change by both counts once.
  const both = { actor_key: filter.actor, actor_user: filter.actor, _id: rangeOf(filter) };
  const hint = byKey < byUser ? 'by_key' : 'by_user';
  return byKey + byUser - (await inTime(changes.countDocuments(both, { hint })));
}
