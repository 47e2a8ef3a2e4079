import {
  formulasOf,
  requireKnownTypes,
  type FieldTest,
  type FieldTypes,
  type Filter,
  type RowLayout,
} from './filters';
import { passes } from './formula';
import { isInteger, isUuid } from './id-shapes';
import { postgresDialect } from './postgres-conditions';
import { parameter, quoted, sql, sqlOf, textOf, type Sql } from './sql';
import { sqliteDialect } from './sqlite-conditions';

const COLUMN_TYPES = ['text', 'uuid', 'integer', 'bigint'] as const;

export type ColumnType = (typeof COLUMN_TYPES)[number];

export interface SqlFields extends RowLayout<ColumnType> {
  /** A column with no type here is cast to text, which keeps most indexes from being used. */
  types?: FieldTypes<ColumnType> | undefined;
  /** By default, PostgreSQL. */
  dialect?: 'postgres' | 'sqlite' | undefined;
  /** The number of PostgreSQL's first placeholder, when your query has others. By default, 1. */
  firstParameter?: number | undefined;
}

function inPostgres({ field, type, ids }: FieldTest<ColumnType>): Sql {
  const column = quoted(field, '"');
  if (ids === 'any') return `${column} IS NOT NULL`;
  switch (type) {
    case undefined:
      return sql`${column}::text = ANY(${parameter(ids)}::text[])`;
    case 'text': {
      // The first test uses the index. The second is exact, even if the column's collation ignores case.
      const among = sql`= ANY(${parameter(ids)}::text[])`;
      return sql`(${column} ${among} AND ${column} COLLATE "C" ${among})`;
    }
    case 'uuid':
      return sql`${column} = ANY(${parameter(ids.filter(isUuid))}::uuid[])`;
    case 'integer':
    case 'bigint': {
      // PostgreSQL hashes a long list only if it has the column's own type. A larger id widens the
      // list rather than being dropped, so a `bigint` column given as `integer` loses no deny.
      const integers = ids.filter((id) => isInteger(id));
      const listType = integers.every((id) => isInteger(id, 32)) ? type : 'bigint';
      return sql`${column} = ANY(${parameter(integers)}::${listType}[])`;
    }
  }
}

function inSqlite({ field, type, ids }: FieldTest<ColumnType>): Sql {
  // SQLite would read a misspelt column in double quotes as a string.
  const column = quoted(field, '`');
  if (ids === 'any') return `${column} IS NOT NULL`;
  const isNumeric = type === 'integer' || type === 'bigint';
  const list = isNumeric ? `[${ids.filter((id) => isInteger(id)).join()}]` : JSON.stringify(ids);
  const among = sql`COLLATE BINARY IN (SELECT value FROM json_each(${parameter(list)}))`;
  if (type === undefined) return sql`CAST(${column} AS TEXT) ${among}`;
  // Without `typeof`, SQLite would convert a value of another type, and match `007` with 7.
  return sql`(${column} ${among} AND typeof(${column}) = '${isNumeric ? 'integer' : 'text'}')`;
}

/** A condition for the rows that pass, with its values as bound parameters. */
export function toSql(filter: Filter, fields: SqlFields = {}): { text: string; values: unknown[] } {
  const { id = 'id', types, dialect = 'postgres', firstParameter = 1 } = fields;
  requireKnownTypes(types, COLUMN_TYPES);
  const isPostgres = dialect === 'postgres';
  const conditions = isPostgres ? postgresDialect(id) : sqliteDialect(id);
  const { allowed, spared } = formulasOf(filter, { ...fields, id }, conditions, (test, side) => {
    if (isPostgres) return passes(inPostgres(test));
    // A SQLite column can hold a value of any type, and no index serves a deny, so denies compare text.
    return passes(inSqlite(side === 'deny' ? { ...test, type: undefined } : test));
  });

  const values: unknown[] = [];
  // PostgreSQL's placeholders have numbers, so one that is used twice is bound once.
  const numbers = new Map<object, number>();
  const text = textOf(sqlOf({ op: 'and', parts: [allowed, spared] }), (bound) => {
    const number = numbers.get(bound) ?? firstParameter + values.push(bound.parameter) - 1;
    if (!isPostgres) return '?';
    numbers.set(bound, number);
    return `$${number}`;
  });
  return { text, values };
}
