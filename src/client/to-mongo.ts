import { wrongInput } from './access-error';
import {
  formulasOf,
  requireKnownTypes,
  type FieldTest,
  type FieldTypes,
  type Filter,
  type RowLayout,
  type Side,
} from './filters';
import { allOf, anyOf, not, passes, type Formula } from './formula';
import { isInteger, isObjectId, isUuid } from './id-shapes';
import { mongoDialect, type Query } from './mongo-conditions';

const BSON_TYPES = {
  text: 'string',
  integer: 'number',
  bigint: 'number',
  objectId: 'objectId',
  uuid: 'binData',
} as const;

export type MongoType = keyof typeof BSON_TYPES;

export interface MongoFields extends RowLayout<MongoType> {
  /** `objectId` and `uuid` need `toValue`, which is then given only ids of that shape. */
  types?: FieldTypes<MongoType> | undefined;
  /** The stored value of an id or a user, such as an `ObjectId`. By default, text or an integer. */
  toValue?: ((text: string, field: string) => unknown) | undefined;
}

type Test = FieldTest<MongoType>;

function asIntegers(id: string): (number | bigint)[] {
  if (!isInteger(id)) return [];
  return [Number.isSafeInteger(Number(id)) ? Number(id) : BigInt(id)];
}

/** The values of a field whose text form is the id. */
function valuesOf(id: string, { field, type }: Test, { toValue }: MongoFields): unknown[] {
  if (type === 'text') return [id];
  if (type === 'integer' || type === 'bigint') return asIntegers(id);
  if (type === 'objectId' && !isObjectId(id)) return [];
  if (type === 'uuid' && !isUuid(id)) return [];
  return toValue ? [toValue(id, field)] : [id, ...asIntegers(id)];
}

/** The documents that a deny could never match, because their value is of an unexpected type. */
function incomparable({ field, type }: Test, { toValue }: MongoFields): Formula<Query> {
  if (type === undefined && toValue) return false;
  const expected = type === undefined ? ['string', 'number'] : [BSON_TYPES[type]];
  return passes({ [field]: { $ne: null, $not: { $type: expected } } });
}

function matching(test: Test, side: Side, fields: MongoFields): Formula<Query> {
  const { field, ids } = test;
  if (ids === 'any') return passes({ [field]: { $ne: null } });
  const among = passes({ [field]: { $in: ids.flatMap((id) => valuesOf(id, test, fields)) } });
  return anyOf<Query>([among, side === 'deny' && incomparable(test, fields)]);
}

function alternativesOf(formula: Formula<Query>): Query[] {
  const isChoice = typeof formula === 'object' && formula.op === 'or';
  return (isChoice ? formula.parts : [formula]).map(queryOf);
}

function queryOf(formula: Formula<Query>): Query {
  if (typeof formula === 'boolean') return formula ? {} : { $nor: [{}] };
  if (formula.op === 'test') return formula.test;
  if (formula.op === 'not') return { $nor: alternativesOf(formula.part) };
  return { [`$${formula.op}`]: formula.parts.map(queryOf) };
}

/** A MongoDB query for the documents that pass. Join it to your own with `$and`. */
export function toMongo(filter: Filter, fields: MongoFields = {}): Record<string, unknown> {
  const { id = '_id', parent, types = {}, toValue } = fields;
  requireKnownTypes(types, Object.keys(BSON_TYPES));
  if (!toValue && Object.values(types).some((type) => type === 'objectId' || type === 'uuid'))
    throw wrongInput('toValue', 'is needed to make an objectId or a uuid');

  const { allowed, spared } = formulasOf(
    filter,
    { ...fields, id },
    mongoDialect(id),
    (test, side) => matching(test, side, fields),
  );
  // A check takes one parent. As an array, `[]` would count as a parent and `[null, 'a']` as none.
  const hasParents =
    filter.parent_type !== undefined &&
    parent !== undefined &&
    passes<Query>({ [parent]: { $type: 'array' } });
  return { $and: [{ $or: alternativesOf(allowed) }, queryOf(allOf([spared, not(hasParents)]))] };
}
