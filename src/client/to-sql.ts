import {
  requireKnownTypes,
  rowTests,
  type FieldTest,
  type FieldTypes,
  type Filter,
  type FilterFields,
} from './filters';
import { isInteger, isUuid } from './id-shapes';

const COLUMN_TYPES = ['text', 'uuid', 'integer', 'bigint'] as const;

export type ColumnType = (typeof COLUMN_TYPES)[number];

export interface SqlFields extends FilterFields {
  /** A column with no type here is cast to text, which keeps most indexes from being used. */
  types?: FieldTypes<ColumnType> | undefined;
  /** By default, PostgreSQL. */
  dialect?: 'postgres' | 'sqlite' | undefined;
  /** The number of PostgreSQL's first placeholder, when your query has others. By default, 1. */
  firstParameter?: number | undefined;
}

/** Adds a parameter, and returns its placeholder. */
type Bind = (value: unknown) => string;

function quoted(column: string, quote: string): string {
  return column
    .split('.')
    .map((part) => quote + part.replaceAll(quote, quote + quote) + quote)
    .join('.');
}

function inPostgres({ field, type, ids }: FieldTest<ColumnType>, bind: Bind): string {
  const column = quoted(field, '"');
  if (ids === 'any') return `${column} IS NOT NULL`;
  switch (type) {
    case undefined:
      return `${column}::text = ANY(${bind(ids)}::text[])`;
    case 'text': {
      // The first test uses the index. The second is exact, even if the column's collation ignores case.
      const among = `= ANY(${bind(ids)}::text[])`;
      return `(${column} ${among} AND ${column} COLLATE "C" ${among})`;
    }
    case 'uuid':
      return `${column} = ANY(${bind(ids.filter(isUuid))}::uuid[])`;
    case 'integer':
    case 'bigint': {
      // PostgreSQL hashes a long list only if it has the column's own type. A larger id widens the
      // list rather than being dropped, so a `bigint` column given as `integer` loses no deny.
      const integers = ids.filter((id) => isInteger(id));
      const listType = integers.every((id) => isInteger(id, 32)) ? type : 'bigint';
      return `${column} = ANY(${bind(integers)}::${listType}[])`;
    }
  }
}

function inSqlite({ field, type, ids }: FieldTest<ColumnType>, bind: Bind): string {
  // SQLite would read a misspelt column in double quotes as a string.
  const column = quoted(field, '`');
  if (ids === 'any') return `${column} IS NOT NULL`;
  const isNumeric = type === 'integer' || type === 'bigint';
  const list = isNumeric ? `[${ids.filter((id) => isInteger(id)).join()}]` : JSON.stringify(ids);
  const among = `COLLATE BINARY IN (SELECT value FROM json_each(${bind(list)}))`;
  if (type === undefined) return `CAST(${column} AS TEXT) ${among}`;
  // Without `typeof`, SQLite would convert a value of another type, and match `007` with 7.
  return `(${column} ${among} AND typeof(${column}) = '${isNumeric ? 'integer' : 'text'}')`;
}

/** A condition for the rows that pass, with its values as bound parameters. */
export function toSql(filter: Filter, fields: SqlFields = {}): { text: string; values: unknown[] } {
  const { id = 'id', types, dialect = 'postgres', firstParameter = 1 } = fields;
  requireKnownTypes(types, COLUMN_TYPES);
  const isPostgres = dialect === 'postgres';
  const values: unknown[] = [];
  const bind: Bind = (value) => {
    values.push(value);
    return isPostgres ? `$${firstParameter + values.length - 1}` : '?';
  };
  const selectedBy = (side: 'allow' | 'deny'): string => {
    // A SQLite column can hold a value of any type, and no index serves a deny, so denies compare text.
    const asText = !isPostgres && side === 'deny';
    const tests = rowTests(filter, side, { ...fields, id, types: asText ? undefined : types });
    if (tests === 'all') return 'TRUE';
    const conditions = tests
      .filter(({ ids }) => ids === 'any' || ids.length > 0)
      .map((test) => (isPostgres ? inPostgres(test, bind) : inSqlite(test, bind)));
    return conditions.join(' OR ') || 'FALSE';
  };
  // With `NOT`, a null owner or parent would make the deny unknown, and drop an allowed row.
  return { text: `((${selectedBy('allow')}) AND (${selectedBy('deny')}) IS NOT TRUE)`, values };
}
