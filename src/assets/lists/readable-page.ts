import { filterOf, type Filter } from '../../engine/filter';
import type { ReadContext } from '../../operation/context';
import type { DocumentQuery, Position } from '../../store/document';
import type { Asset } from '../asset';
import { requireRoomFor } from '../estimated-size';
import { parseAssets } from '../load-assets';
import { whichMay } from '../rights';

/** Up to this many permissions go straight into the query, as lists of ids. */
const FEW_PERMISSIONS = 1_000;
/** Scanning without an id filter is cheaper while at least one in this many assets is readable. */
const DENSE = 4;

/** The assets of the query's type on which the caller may do the action, ignoring public grants. */
function filterOn(
  context: ReadContext,
  query: DocumentQuery,
  action: string,
  most = Infinity,
): Filter | undefined {
  const { org, kind: type } = query;
  const question = { user: context.caller.user, org, type, action, ignorePublicGrants: true };
  return filterOf(context.engine.lists.permissionsOn(question), most);
}

function narrowed(query: DocumentQuery, filter: Filter | undefined): DocumentQuery {
  if (!filter || filter.deny.all) return { ...query, ids: [] };
  const { allow, deny } = filter;
  const ids = query.ids ?? (allow.all ? undefined : [...allow.ids]);
  if (!ids) return { ...query, exceptIds: [...deny.ids] };
  return {
    ...query,
    ids: ids.filter((id) => (allow.all || allow.ids.has(id)) && !deny.ids.has(id)),
  };
}

/** Narrows the query to what the caller may read. */
export function readableOnly(context: ReadContext, query: DocumentQuery): DocumentQuery {
  return narrowed(query, filterOn(context, query, 'read'));
}

/** Narrows the query to assets that were granted to the caller by id, and that they don't own. */
export function sharedOnly(context: ReadContext, query: DocumentQuery): DocumentQuery {
  const owned = filterOn(context, query, 'transfer')?.allow.ids;
  const given = filterOn(context, query, 'read')?.allow.ids ?? [];
  return { ...query, ids: [...given].filter((id) => !owned?.has(id)) };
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
  const few = filterOn(context, query, 'read', FEW_PERMISSIONS);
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
    if (readable.length * DENSE < limit) filtered ??= readableOnly(context, query);
  }
  return found.slice(0, limit);
}
