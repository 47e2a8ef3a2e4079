// What a filter asks of a row, whatever the database. `to-sql.ts` and `to-mongo.ts` write it as a query.
import { wrongInput } from './access-error';
import type { Output } from './types';

export type Filter = Output<'list.filter'>;

export interface FilterFields {
  /** The field or column that holds an object's id. */
  id?: string | undefined;
  /** The one that holds its owner's user id. Without it, `@own` rules do not count, as in a check. */
  owner?: string | undefined;
  /** The one that holds its parent's id, or null. A filter with `parent_type` needs it. */
  parent?: string | undefined;
}

/** The stored types of the `id`, `owner` and `parent` fields. */
export type FieldTypes<Type> = { [Field in keyof FilterFields]?: Type | undefined };

export interface FieldTest<Type> {
  field: string;
  type: Type | undefined;
  /** The field's text form is one of these ids. With `any`, it need only not be null. */
  ids: readonly string[] | 'any';
}

/** The rows that one side of a filter selects: all, or those that pass any of the tests. */
export type RowTests<Type> = 'all' | FieldTest<Type>[];

export function rowTests<Type>(
  filter: Filter,
  side: 'allow' | 'deny',
  {
    id,
    owner,
    parent,
    types = {},
  }: FilterFields & { id: string; types?: FieldTypes<Type> | undefined },
): RowTests<Type> {
  if (filter.parent_type !== undefined && parent === undefined)
    throw wrongInput('parent', 'is needed for a filter with parent_type, or denies would be lost');
  const { all, own, ids, parent_ids = [], any_parent } = filter[side];
  if (all) return 'all';

  const tests: FieldTest<Type>[] = [{ field: id, type: types.id, ids }];
  if (own && owner !== undefined) {
    if (filter.user === undefined)
      throw wrongInput('filter', 'selects own rows, but names no user');
    tests.push({ field: owner, type: types.owner, ids: [filter.user] });
  }
  if (parent !== undefined && (any_parent || parent_ids.length > 0))
    tests.push({ field: parent, type: types.parent, ids: any_parent ? 'any' : parent_ids });
  return tests;
}

/** Refuses a misspelt field or type, which would otherwise go unnoticed until a query is slow. */
export function requireKnownTypes(types: FieldTypes<string> = {}, known: readonly string[]): void {
  for (const [field, type] of Object.entries(types)) {
    if (!['id', 'owner', 'parent'].includes(field))
      throw wrongInput(`types.${field}`, 'must be id, owner or parent');
    if (type !== undefined && !known.includes(type))
      throw wrongInput(`types.${field}`, `must be one of ${known.join(', ')}`);
  }
}
