// Conditions in PostgreSQL. A column is read through `to_jsonb`, which takes any type, and strings
// are compared as their UTF-8 bytes, which no collation affects.
import type { Scalar } from '../policy/conditions/row-test';
import type { Place } from './attribute-columns';
import {
  LARGEST_ID,
  type Dialect,
  type Kind,
  type Narrowing,
  type Operator,
  type ScalarKind,
  type Stored,
} from './conditions';
import { anyOf, passes, type Formula } from './formula';
import { isUuid } from './id-shapes';
import { parameter, quoted, sql, type Sql } from './sql';

const JSON_TYPES: Readonly<Record<Kind, string>> = {
  string: `'string'`,
  number: `'number'`,
  boolean: `'boolean'`,
  list: `'array'`,
  map: `'object'`,
};

/** A JSON path to the numbers that `LARGEST_ID` describes, at any depth. */
const ROUNDED_IDS = `'strict $.** ? (@.type() == "number" && @.abs() > ${Number.MAX_SAFE_INTEGER} && @.abs() <= ${BigInt(LARGEST_ID)})'`;

const bytesOf = (text: Sql): Sql => sql`convert_to(${text}, 'UTF8')`;

/** PostgreSQL's text cannot hold NUL. */
const isStorable = (value: Scalar): boolean => !String(value).includes('\0');

function scalarIn(json: Sql, kind: ScalarKind): Sql {
  if (kind === 'string') return bytesOf(sql`${json} #>> '{}'`);
  const type = kind === 'number' ? 'float8' : 'boolean';
  return sql`CASE jsonb_typeof(${json}) WHEN ${JSON_TYPES[kind]} THEN (${json})::${type} END`;
}

function includes(json: Sql, kind: ScalarKind, item: Sql): Formula<Sql> {
  const list = sql`CASE jsonb_typeof(${json}) WHEN 'array' THEN ${json} END`;
  const map = sql`CASE jsonb_typeof(${json}) WHEN 'object' THEN ${json} END`;
  const items = sql`SELECT ${scalarIn('item', kind)} FROM jsonb_array_elements(${list}) AS items (item) WHERE jsonb_typeof(item) = ${JSON_TYPES[kind]}`;
  const keys = sql`SELECT ${bytesOf('key')} FROM jsonb_each(${map}) WHERE value <> 'null'`;
  return anyOf([
    passes(sql`${item} IN (${items})`),
    kind === 'string' && passes(sql`${item} IN (${keys})`),
  ]);
}

function stored({ column: name, type, path }: Place): Stored<Sql, Sql> {
  const column = quoted(name, '"');
  const whole = type === 'json' ? `${column}::jsonb` : `to_jsonb(${column})`;
  const keys = path.map((key) => sql` -> ${parameter(isStorable(key) ? key : null)}::text`);
  const json = sql`(${whole}${keys})`;
  const text = sql`${json} #>> '{}'`;
  // As a JavaScript `Date` is sent in a check. `to_jsonb` would follow the session's time zone.
  const instant = sql`to_char((${text})::timestamptz AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"')`;
  const string = sql`CASE pg_typeof(${column}) WHEN 'timestamptz'::regtype THEN ${instant} ELSE ${text} END`;
  return {
    isOf: (kinds) =>
      passes(sql`jsonb_typeof(${json}) IN (${kinds.map((kind) => JSON_TYPES[kind]).join(', ')})`),
    as: (kind) => (kind === 'string' ? bytesOf(string) : scalarIn(json, kind)),
    isPresent: passes(sql`jsonb_typeof(${json}) <> 'null'`),
    isUnreadable: anyOf([
      passes(sql`jsonb_path_exists(${whole}, ${ROUNDED_IDS})`),
      // `to_jsonb` turns these into strings.
      passes(
        sql`(pg_typeof(${column}) = ANY('{float4,float8,numeric,timestamptz}'::regtype[]) AND ${whole} <@ '["NaN","Infinity","-Infinity","infinity","-infinity"]')`,
      ),
    ]),
    includes: (kind, item) => includes(json, kind, item),
  };
}

function bound(value: Scalar): Sql {
  if (typeof value !== 'string')
    return sql`${parameter(value)}::${typeof value === 'number' ? 'float8' : 'boolean'}`;
  if (isStorable(value)) return bytesOf(sql`${parameter(value)}::text`);
  const hex = Array.from(new TextEncoder().encode(value), (byte) =>
    byte.toString(16).padStart(2, '0'),
  );
  return sql`decode(${parameter(hex.join(''))}::text, 'hex')`;
}

function compare(op: Operator, _: ScalarKind, left: Sql, right: Sql): Sql {
  switch (op) {
    case 'startsWith':
      return sql`position(${right} IN ${left}) = 1`;
    case 'contains':
      return sql`position(${right} IN ${left}) > 0`;
    case 'endsWith':
      return sql`substr(${left}, length(${left}) - length(${right}) + 1) = ${right}`;
    default:
      return sql`${left} ${op === '==' ? '=' : op} ${right}`;
  }
}

function isAmong(kind: ScalarKind, item: Sql, values: readonly Scalar[]): Sql {
  const list = parameter(values.filter(isStorable));
  return kind === 'string'
    ? sql`${item} IN (SELECT ${bytesOf('item')} FROM unnest(${list}::text[]) AS item)`
    : sql`${item} = ANY(${list}::${kind === 'number' ? 'float8' : 'boolean'}[])`;
}

function narrow({ column: name, type = 'text', op, values }: Narrowing): Formula<Sql> {
  const column = quoted(name, '"');
  const isWhole = type === 'integer' || type === 'bigint';
  const cast = isWhole ? 'bigint' : type === 'double' ? 'float8' : type;
  const fits = (value: Scalar): boolean => {
    if (isWhole) return Number.isSafeInteger(value);
    return type === 'uuid' ? isUuid(String(value)) : isStorable(value);
  };
  if (op === 'in')
    return passes(sql`${column} = ANY(${parameter(values.filter(fits))}::${cast}[])`);
  const limit = isWhole ? Math.trunc(Number(values[0])) : Number(values[0]);
  return !fits(limit) || passes(sql`${column} ${op} ${parameter(limit)}::${cast}`);
}

export function postgresDialect(idColumn: string): Dialect<Sql, Sql> {
  const id = quoted(idColumn, '"');
  return {
    id: {
      isOf: (kinds) => kinds.includes('string') && passes(`${id} IS NOT NULL`),
      as: () => bytesOf(`${id}::text`),
    },
    stored,
    bound,
    compare,
    isAmong,
    narrow,
  };
}
