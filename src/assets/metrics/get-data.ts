import { z } from 'zod';
import { isProblem, Problem } from '../../core/errors';
import { JsonObject } from '../../core/json-object';
import { LIMITS } from '../../core/limits';
import type { ReadContext } from '../../operation/context';
import { query } from '../../operation/operation';
import { may, requireRead } from '../../sharing/rights';
import type { Table } from '../../warehouse/table';
import type { Asset } from '../asset';
import { assetAddress } from '../fields';
import {
  checkLinkPassword,
  LINK_PASSWORD_HEADER,
  linkPassword,
  requireSamePassword,
} from '../links/visit';
import { requireAsset } from '../open-asset';
import { mayQuery } from './data-origin';
import { storedTable } from './stored-rows';

/** A save may delete old rows just after the metric was read. Then the newer version answers. */
async function latestStoredTable(
  context: ReadContext,
  metric: Asset,
  limit: number,
): Promise<Table> {
  try {
    return await storedTable(context, metric, limit);
  } catch (error) {
    if (!isProblem(error, 'not_found')) throw error;
    const newer = await requireAsset(context, metric);
    if (newer.serial !== metric.serial || newer.version === metric.version) throw error;
    return tableOf(context, newer, limit);
  }
}

async function tableOf(context: ReadContext, metric: Asset, limit: number): Promise<Table> {
  const { sql, data_source: source } = metric.content;
  if (sql === undefined || source === undefined) return latestStoredTable(context, metric, limit);
  return context.services.dataSources
    .run(metric.org, source, sql, limit)
    .catch((error: unknown) => {
      // A visitor is not told the source's name.
      if (
        isProblem(error, 'data_source_unavailable') &&
        !may(context, metric, 'read', { ignorePublicGrants: true })
      ) {
        throw new Problem(error.code, 'The data source is out of reach.', { cause: error.cause });
      }
      // The database's error message can reveal tables and values that the result would not.
      if (!isProblem(error, 'query_failed') || mayQuery(context, metric.org, source)) throw error;
      throw new Problem(
        'query_failed',
        "The metric's statement failed; those who may query its source can see why.",
      );
    });
}

export const getMetricData = query({
  name: 'metrics.data',
  route: 'GET /v1/orgs/:org/metrics/:id/data',
  summary: "Gets a metric's stored rows, or runs its statement. Needs `read` on the metric itself.",
  access: { user: true, visitor: true },
  headers: LINK_PASSWORD_HEADER,
  input: z.strictObject({
    ...assetAddress,
    limit: z.int().min(1).max(LIMITS.dataRows).default(LIMITS.dataRows),
    ...linkPassword,
  }),
  output: z.object({
    columns: z.array(z.string()),
    rows: z.array(JsonObject),
    truncated: z.boolean(),
  }),
  async run(context, { org, id, limit, link_password }) {
    const metric = await requireAsset(context, { org, type: 'metric', id });
    const standings = await checkLinkPassword(context, metric, link_password);
    requireRead(context, metric, standings);
    const table = await tableOf(context, metric, limit);
    await requireSamePassword(context, metric, standings);
    return table;
  },
});
