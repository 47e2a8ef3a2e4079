// Conditions in MongoDB. They are written with `$expr`, which, unlike a query, never looks inside an array.
import type { Scalar } from '../policy/conditions/row-test';
import { wrongInput } from './access-error';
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

export type Query = Record<string, unknown>;
type Expression = unknown;

/** A date and an `ObjectId` are the strings that JSON makes of them. */
const BSON_TYPES: Readonly<Record<Kind, readonly string[]>> = {
  string: ['string', 'date', 'objectId'],
  number: ['int', 'long', 'double', 'decimal'],
  boolean: ['bool'],
  list: ['array'],
  map: ['object'],
};

const holds = ($expr: Expression): Formula<Query> => passes({ $expr });

function isOf(value: Expression, kinds: readonly Kind[]): Expression {
  return { $in: [{ $type: value }, kinds.flatMap((kind) => BSON_TYPES[kind])] };
}

function ifOf(kind: Kind, value: Expression, otherwise: Expression): Expression {
  return { $cond: [isOf(value, [kind]), value, { $literal: otherwise }] };
}

function converted(input: Expression, to: string, otherwise: Expression): Expression {
  return { $convert: { input, to, onError: otherwise, onNull: otherwise } };
}

function scalarIn(value: Expression, kind: ScalarKind): Expression {
  if (kind === 'boolean') return value;
  return kind === 'string' ? converted(value, 'string', '') : converted(value, 'double', NaN);
}

/**
 * A value that compares by code point. A collation applies to strings but not to the names of
 * fields, so a string becomes one. A name cannot hold NUL, which is escaped in a way that keeps the order.
 */
function comparable(value: Expression, kind: ScalarKind): Expression {
  if (kind !== 'string') return value;
  const input = { $replaceAll: { input: value, find: '\x01', replacement: '\x01\x02' } };
  const name = { $replaceAll: { input, find: '\0', replacement: '\x01\x01' } };
  return { $arrayToObject: [[{ k: name, v: 0 }]] };
}

function isIn(kind: ScalarKind, item: Expression, list: Expression): Expression {
  const items = { $map: { input: list, in: comparable(scalarIn('$$this', kind), kind) } };
  return { $in: [comparable(item, kind), items] };
}

function fieldAt([first, ...rest]: readonly string[]): Expression {
  const inside = (outer: Expression, key: string): Expression => ({
    $let: {
      vars: { outer },
      in: { $getField: { field: { $literal: key }, input: ifOf('map', '$$outer', {}) } },
    },
  });
  return rest.reduce(inside, `$${first}`);
}

/** A number that `LARGEST_ID` describes or that is not finite, or a date that has no text. */
function isUnreadable(value: Expression): Expression {
  const size = { $abs: scalarIn(value, 'number') };
  const between = (low: number, high: number): Expression => ({
    $and: [{ $gt: [size, low] }, { $lte: [size, high] }],
  });
  const isTaken = {
    $or: [between(-1, Number.MAX_SAFE_INTEGER), between(LARGEST_ID, Number.MAX_VALUE)],
  };
  const hasNoText = { $eq: [{ $type: converted(value, 'string', null) }, 'null'] };
  return {
    $cond: [
      isOf(value, ['number']),
      { $not: [isTaken] },
      { $and: [isOf(value, ['string']), hasNoText] },
    ],
  };
}

function includes(value: Expression, kind: ScalarKind, item: Expression): Formula<Query> {
  const items = { $filter: { input: ifOf('list', value, []), cond: isOf('$$this', [kind]) } };
  const entries = { $objectToArray: ifOf('map', value, {}) };
  const filled = { $filter: { input: entries, cond: { $gt: ['$$this.v', null] } } };
  const keys = { $map: { input: filled, in: '$$this.k' } };
  return holds(isIn(kind, item, kind === 'string' ? { $concatArrays: [items, keys] } : items));
}

function stored({ column, type, path }: Place): Stored<Query, Expression> {
  if (type === 'json') throw wrongInput('attributes', 'cannot have the type json in MongoDB');
  const keys = column.split('.');
  const value = fieldAt([...keys, ...path]);
  const itself = { $cond: [{ $isArray: [value] }, value, [value]] };
  // A field's path that leads through an array names no one value.
  const outers = keys.slice(1).map((_, at) => fieldAt(keys.slice(0, at + 1)));
  return {
    isOf: (kinds) => holds(isOf(value, kinds)),
    as: (kind) => scalarIn(value, kind),
    isPresent: holds({ $not: [{ $in: [{ $type: value }, ['missing', 'null', 'undefined']] }] }),
    isUnreadable: anyOf([
      holds({ $anyElementTrue: [{ $map: { input: itself, in: isUnreadable('$$this') } }] }),
      ...outers.map((outer) => holds({ $isArray: [outer] })),
    ]),
    includes: (kind, item) => includes(value, kind, item),
  };
}

function compare(op: Operator, kind: ScalarKind, left: Expression, right: Expression): Query {
  switch (op) {
    case 'startsWith':
      return { $expr: { $eq: [{ $indexOfBytes: [left, right] }, 0] } };
    case 'contains':
      return { $expr: { $gte: [{ $indexOfBytes: [left, right] }, 0] } };
    case 'endsWith': {
      const start = { $subtract: [{ $strLenBytes: left }, { $strLenBytes: right }] };
      return { $expr: { $gte: [{ $indexOfBytes: [left, right, { $max: [start, 0] }] }, 0] } };
    }
    default: {
      const operator = { '==': '$eq', '<': '$lt', '<=': '$lte' }[op];
      return { $expr: { [operator]: [comparable(left, kind), comparable(right, kind)] } };
    }
  }
}

function narrow({ column, type, op, values }: Narrowing): Formula<Query> {
  // A decimal does not equal the double that it rounds to.
  if (type === 'numeric') return true;
  const test = op === 'in' ? { $in: values } : { [op === '<=' ? '$lte' : '$gte']: values[0] };
  return passes({ [column]: test });
}

export function mongoDialect(idField: string): Dialect<Query, Expression> {
  const id = fieldAt(idField.split('.'));
  const whole = converted(id, 'long', null);
  const isWhole = { $and: [isOf(id, ['number']), { $eq: [id, whole] }] };
  const hasText = { $or: [isWhole, { $in: [{ $type: id }, ['string', 'objectId']] }] };
  return {
    id: {
      isOf: (kinds) => kinds.includes('string') && holds(hasText),
      as: () => scalarIn({ $cond: [isWhole, whole, id] }, 'string'),
    },
    stored,
    // Without `$literal`, a string that starts with `$` would name a field.
    bound: (value: Scalar) => ({ $literal: value }),
    compare,
    isAmong: (kind, item, values) => ({ $expr: isIn(kind, item, { $literal: values }) }),
    narrow,
  };
}
