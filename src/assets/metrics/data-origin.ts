import { invalidField, Problem } from '../../core/errors';
import { quoted } from '../../core/text';
import type { Context } from '../../operation/context';
import type { Asset, Content } from '../asset';

/** Where a metric's rows come from: stored with a version, or from SQL run on a data source. */
export type Origin = Pick<Content, 'rows_version' | 'sql' | 'data_source'>;

export function mayQuery({ engine, caller }: Context, org: string, source: string): boolean {
  return engine.check({ user: caller.user, org, action: 'query', type: 'datasource', id: source })
    .allowed;
}

/**
 * Every write of a metric's SQL goes through here, so that it always needs `query` on the source.
 */
export function setOrigin(context: Context, { org, content }: Asset, origin: Origin): void {
  const { rows_version, sql, data_source } = origin;
  if (sql !== undefined || data_source !== undefined) {
    if (sql === undefined) throw invalidField('sql', 'is needed with data_source');
    if (data_source === undefined) throw invalidField('data_source', 'is needed with sql');
    if (sql === content.sql && data_source === content.data_source) return;
    if (!mayQuery(context, org, data_source)) {
      throw new Problem('forbidden', `This needs query on the datasource ${quoted(data_source)}.`);
    }
    if (!context.services.dataSources.has(org, data_source)) {
      throw invalidField('data_source', `the org has no data source ${quoted(data_source)}`);
    }
  }
  Object.assign(content, { rows_version, sql, data_source });
}
