import { z } from 'zod';
import { Problem } from '../../core/errors';
import { isObject, type JsonObject } from '../../core/json-object';
import { LIMITS } from '../../core/limits';
import type { ReadContext, WriteContext } from '../../operation/context';
import { named } from '../../policy/object';
import type { Table } from '../../warehouse/table';
import { type Asset } from '../asset';
import { partId, partOf } from '../asset-document';
import { setOrigin } from './data-origin';

/** Validated in one pass with at most one error, since there may be a million rows. */
export const Rows = z
  .unknown()
  .refine((rows) => Array.isArray(rows) && rows.every(isObject), 'must be a list of objects')
  .meta({ type: 'array', items: { type: 'object' } }) as z.ZodType<JsonObject[], JsonObject[]>;

/** Rows are stored in a separate document, so that only the data route loads them. */
export function storeRows(context: WriteContext, next: Asset, rows: JsonObject[]): void {
  const document = partOf(next, 'rows', next.version, rows);
  // The request's size limit is not enough: numbers such as 1e20 grow when serialized.
  if (Buffer.byteLength(document.body) > LIMITS.batchBodyBytes) {
    throw new Problem('too_large', `rows: must take at most ${LIMITS.batchBodyBytes} bytes`);
  }
  context.change.documents.put(document);
  setOrigin(context, next, { rows_version: next.version });
}

async function loadRows({ documents }: ReadContext, metric: Asset): Promise<JsonObject[]> {
  const version = metric.content.rows_version;
  if (version === undefined) return [];
  const [document] = await documents.getDocuments('rows', metric.org, [partId(metric, version)]);
  if (!document) throw new Problem('not_found', `The rows of the ${named(metric)} are gone.`);
  return JSON.parse(document.body) as JsonObject[];
}

export async function storedTable(
  context: ReadContext,
  metric: Asset,
  limit: number,
): Promise<Table> {
  const stored = await loadRows(context, metric);
  const rows = stored.slice(0, limit);
  const columns = [...new Set(rows.flatMap((row) => Object.keys(row)))];
  return { columns, rows, truncated: stored.length > limit };
}
