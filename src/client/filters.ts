// What a filter asks of a row, whatever the database. `to-sql.ts` and `to-mongo.ts` write it as a query.
import { wrongInput } from './access-error';
import { readColumns, type AttributeColumns } from './attribute-columns';
import { rowsPassing, type Dialect } from './conditions';
import { allOf, anyOf, not, type Formula } from './formula';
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

/** All that says where a filter finds a row's values. */
export interface RowLayout<Type> extends FilterFields {
  types?: FieldTypes<Type> | undefined;
  /** The column of each attribute that conditions read, for a filter asked for with `conditions`. */
  attributes?: AttributeColumns | undefined;
}

type Clause = NonNullable<Filter['conditions']>['allow'][number];
export type Side = 'allow' | 'deny';

/** The rows that a clause selects: all, or those that pass any of the tests. */
function fieldTests<Type>(
  { user }: Filter,
  { all, own, ids, parent_ids = [], any_parent }: Clause,
  { id, owner, parent, types = {} }: RowLayout<Type> & { id: string },
): 'all' | FieldTest<Type>[] {
  if (all) return 'all';
  const tests: FieldTest<Type>[] = ids.length > 0 ? [{ field: id, type: types.id, ids }] : [];
  if (own && owner !== undefined) {
    if (user === undefined) throw wrongInput('filter', 'selects own rows, but names no user');
    tests.push({ field: owner, type: types.owner, ids: [user] });
  }
  if (parent !== undefined && (any_parent || parent_ids.length > 0))
    tests.push({ field: parent, type: types.parent, ids: any_parent ? 'any' : parent_ids });
  return tests;
}

/**
 * A row passes a filter if it is `allowed` and `spared`, which is to say that no deny binds it.
 * `matching` writes the test of an id, an owner or a parent.
 */
export function formulasOf<Type, Test, Value>(
  filter: Filter,
  layout: RowLayout<Type> & { id: string },
  dialect: Dialect<Test, Value>,
  matching: (test: FieldTest<Type>, side: Side) => Formula<Test>,
): { allowed: Formula<Test>; spared: Formula<Test> } {
  if (filter.parent_type !== undefined && layout.parent === undefined)
    throw wrongInput('parent', 'is needed for a filter with parent_type, or denies would be lost');
  const columns = readColumns(layout.attributes);
  const selected = (clause: Clause, side: Side): Formula<Test> => {
    const tests = fieldTests(filter, clause, layout);
    return tests === 'all' || anyOf(tests.map((test) => matching(test, side)));
  };
  const passing = ({ test }: Clause): Formula<Test> | undefined =>
    test && rowsPassing(test, dialect, columns);

  const { allow = [], deny = [filter.deny] } = filter.conditions ?? {};
  const allowed = [filter.allow, ...allow].map((clause) =>
    allOf([selected(clause, 'allow'), passing(clause) ?? true]),
  );
  const spared = deny.map((clause) =>
    anyOf([not(selected(clause, 'deny')), passing(clause) ?? false]),
  );
  return { allowed: anyOf(allowed), spared: allOf(spared) };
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
