import { wrongInput } from './access-error';
import {
  requireKnownTypes,
  rowTests,
  type FieldTest,
  type FieldTypes,
  type Filter,
  type FilterFields,
  type RowTests,
} from './filters';
import { isInteger, isObjectId, isUuid } from './id-shapes';

const BSON_TYPES = {
  text: 'string',
  integer: 'number',
  bigint: 'number',
  objectId: 'objectId',
  uuid: 'binData',
} as const;

export type MongoType = keyof typeof BSON_TYPES;

export interface MongoFields extends FilterFields {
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

function selectedBy(tests: RowTests<MongoType>, fields: MongoFields): object[] {
  if (tests === 'all') return [{}];
  return tests.map((test) => ({
    [test.field]:
      test.ids === 'any'
        ? { $ne: null }
        : { $in: test.ids.flatMap((id) => valuesOf(id, test, fields)) },
  }));
}

/** The documents that a deny could never match, because their value is of an unexpected type. */
function incomparable({ field, type, ids }: Test, { toValue }: MongoFields): object[] {
  if (ids === 'any' || ids.length === 0 || (type === undefined && toValue)) return [];
  const expected = type === undefined ? ['string', 'number'] : [BSON_TYPES[type]];
  return [{ [field]: { $ne: null, $not: { $type: expected } } }];
}

/** A MongoDB query for the documents that pass. Join it to your own with `$and`. */
export function toMongo(filter: Filter, fields: MongoFields = {}): Record<string, unknown> {
  const { id = '_id', parent, types = {}, toValue } = fields;
  requireKnownTypes(types, Object.keys(BSON_TYPES));
  if (!toValue && Object.values(types).some((type) => type === 'objectId' || type === 'uuid'))
    throw wrongInput('toValue', 'is needed to make an objectId or a uuid');

  const allow = rowTests(filter, 'allow', { ...fields, id });
  const deny = rowTests(filter, 'deny', { ...fields, id });
  const excluded = selectedBy(deny, fields);
  if (deny !== 'all') excluded.push(...deny.flatMap((test) => incomparable(test, fields)));
  // A check takes one parent. As an array, `[]` would count as a parent and `[null, 'a']` as none.
  if (filter.parent_type !== undefined && parent !== undefined)
    excluded.push({ [parent]: { $type: 'array' } });
  return { $and: [{ $or: selectedBy(allow, fields) }, { $nor: excluded }] };
}
