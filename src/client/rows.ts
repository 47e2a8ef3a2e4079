// The checks that `withAccess` makes of the caller's own rows.
import { wrongInput } from './access-error';
import type { FilterFields } from './filters';
import type { Input } from './types';

/** One of the caller's own rows. What it lacks comes from the defaults. */
export interface Row {
  id: string | number;
  org?: string | undefined;
  type?: string | undefined;
  asset_type?: string | undefined;
  owner?: string | number | null | undefined;
}

export interface RowDefaults extends FilterFields {
  org?: string | undefined;
  /** Overrides a row's own `type` field, which may mean something else in your data. */
  type?: string | undefined;
  /** By default, `read`. */
  action?: string | undefined;
  /** The field that holds the owner's user id, or null. By default `owner`, if a row has it. */
  owner?: string | undefined;
  /** The field that holds the parent's id, or null. Without `parent_type`, it holds `{type, id}`. */
  parent?: string | undefined;
  parent_type?: string | undefined;
}

type Check = Input<'check.batch'>['checks'][number];

/** A field of a row. As in MongoDB, a name with dots may also be a path. */
function valueAt(row: object, field: string): unknown {
  let value: unknown = row;
  for (const key of field in row ? [field] : field.split('.')) {
    if (value === null || value === undefined) break;
    value = (value as Record<string, unknown>)[key];
  }
  return typeof value === 'bigint' ? String(value) : value;
}

/** The server validates the values, so they are not looked at here. */
export function checksOfRows(rows: readonly object[], defaults: RowDefaults): Check[] {
  const { type, id = 'id', owner, parent, parent_type } = defaults;
  if (parent_type !== undefined && parent === undefined)
    throw wrongInput('parent', 'is needed with parent_type, or denies would be lost');

  return rows.map((row: Partial<Row>, index) => {
    // A field that is misspelt, or that the query left out, must not hide a deny on the row.
    const required = (field: string): unknown => {
      const value = valueAt(row, field);
      if (value === undefined) throw wrongInput(`rows.${index}.${field}`, 'is missing');
      return value;
    };
    const inside = parent === undefined ? null : required(parent);
    const isBareId = inside !== null && parent_type !== undefined;
    return {
      id: required(id),
      org: row.org,
      type: type ?? row.asset_type ?? row.type,
      owner: (owner === undefined ? row.owner : required(owner)) ?? undefined,
      parent: isBareId ? { type: parent_type, id: inside } : (inside ?? undefined),
    } as Check;
  });
}
