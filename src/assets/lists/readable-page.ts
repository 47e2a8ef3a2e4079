import type { TypeQuestion } from '../../engine/engine';
import { type Filter, filterInSlices, filterOf } from '../../engine/filter';
import { settleClauses } from '../../engine/filter-conditions';
import type { ReadContext } from '../../operation/context';
import { whichMay } from '../../sharing/rights';
import type { DocumentQuery, Position } from '../../store/document';
import type { Asset } from '../asset';
import { requireRoomFor } from '../estimated-size';
import { parseAssets } from '../load-assets';

/** Up to this many permissions go straight into the query, as lists of ids. */
const FEW_PERMISSIONS = 1_000;
/** Scanning without an id filter is cheaper while at least one in this many assets is readable. */
const DENSE = 4;
/** This many of the largest assets still fit in one read. */
const COUNTED_AT_ONCE = 16;

/** Asks on which assets of the query's type the caller may do the action, ignoring public grants. */
function questionFor(
  { caller }: ReadContext,
  { org, kind }: DocumentQuery,
  action: string,
): TypeQuestion {
  return { user: caller.user, org, type: kind, action, ignorePublicGrants: true };
}

async function filterOn(
  context: ReadContext,
  query: DocumentQuery,
  action: string,
): Promise<Filter> {
  const filter = await filterInSlices(context.engine, questionFor(context, query, action));
  await settleClauses(filter);
  return filter;
}

function narrowed(query: DocumentQuery, filter: Filter): DocumentQuery {
  if (filter.deny.all) return { ...query, ids: [] };
  const { allow, deny } = filter;
  const ids = query.ids ?? (allow.all ? undefined : [...allow.ids]);
  if (!ids) return { ...query, exceptIds: [...deny.ids] };
  return {
    ...query,
    ids: ids.filter((id) => (allow.all || allow.ids.has(id)) && !deny.ids.has(id)),
  };
}

/** How many of the query's assets the caller may read. */
export async function countReadable(context: ReadContext, query: DocumentQuery): Promise<number> {
  const filter = await filterInSlices(context.engine, questionFor(context, query, 'read'));
  const isExact = await settleClauses(filter);
  const candidates = narrowed(query, filter);
  if (isExact) return context.documents.countDocuments(candidates);
  let total = 0;
  for (let after: Position | undefined; ;) {
    const documents = await context.documents.findDocuments(candidates, {
      after,
      limit: COUNTED_AT_ONCE,
    });
    const assets = documents.map(({ org, kind, id }) => ({ org, type: kind, id }));
    total += whichMay(context, assets, 'read', { ignorePublicGrants: true }).length;
    after = documents[COUNTED_AT_ONCE - 1];
    if (!after) return total;
  }
}

/** Narrows the query to assets that were granted to the caller by id or through a folder, and that they don't own. */
export async function sharedOnly(
  context: ReadContext,
  query: DocumentQuery,
): Promise<DocumentQuery> {
  const owned = (await filterOn(context, query, 'transfer')).allow.ids;
  const given = (await filterOn(context, query, 'read')).allow.ids;
  return { ...query, ids: [...given].filter((id) => !owned.has(id)) };
}

/**
 * The next assets of a query that the caller may read. For someone with thousands of grants,
 * building the id filter would cost more than the page. So assets are scanned in order and checked,
 * and the filter is built only once too few of them pass.
 */
export async function readablePage(
  context: ReadContext,
  query: DocumentQuery,
  start: Position | undefined,
  limit: number,
): Promise<Asset[]> {
  const few = filterOf(context.engine, questionFor(context, query, 'read'), FEW_PERMISSIONS);
  if (few) await settleClauses(few);
  let filtered = few && narrowed(query, few);
  const found: Asset[] = [];
  const bodies: string[] = [];
  for (let after = start; found.length < limit;) {
    const documents = await context.documents.findDocuments(filtered ?? query, { after, limit });
    const readable = whichMay(context, parseAssets(context, documents), 'read', {
      ignorePublicGrants: true,
    });
    found.push(...readable);
    const kept = new Set(readable.map(({ id }) => id));
    bodies.push(...documents.flatMap(({ id, body }) => (kept.has(id) ? body : [])));
    requireRoomFor(bodies);
    const last = documents[limit - 1];
    if (!last) break;
    after = { rank: last.rank, id: last.id };
    if (readable.length * DENSE < limit)
      filtered ??= narrowed(query, await filterOn(context, query, 'read'));
  }
  return found.slice(0, limit);
}
