import { wrongInput } from './access-error';
import type { Output } from './types';

export type Filter = Output<'list.filter'>;

export interface FilterFields {
  /** The field or column that holds an object's id. */
  id?: string | undefined;
  /** The one that holds its owner's user id. Without it, `@own` rules do not count, as in a check. */
  owner?: string | undefined;
}

/** The owner field and the user that it must equal, if the filter selects the user's own rows. */
function ownership(
  { user }: Filter,
  own: boolean,
  { owner }: FilterFields,
): { field: string; user: string } | undefined {
  if (!own || owner === undefined) return undefined;
  if (user === undefined) throw wrongInput('filter', 'selects own rows, but names no user');
  return { field: owner, user };
}

export interface MongoFields extends FilterFields {
  /** The stored value of an id or a user, such as an `ObjectId`. By default, text or an integer. */
  toValue?: ((text: string, field: string) => unknown) | undefined;
}

function asStored(text: string): unknown[] {
  return Number.isSafeInteger(Number(text)) && String(Number(text)) === text
    ? [text, Number(text)]
    : [text];
}

/** A MongoDB query for the documents that pass. Join it to your own with `$and`. */
export function toMongo(filter: Filter, fields: MongoFields = {}): Record<string, unknown> {
  const { id = '_id', toValue } = fields;
  const among = (field: string, texts: readonly string[]) => ({
    [field]: { $in: texts.flatMap((text) => (toValue ? [toValue(text, field)] : asStored(text))) },
  });
  const matching = ({ all, own, ids }: Filter['allow']): object[] => {
    const owned = ownership(filter, own, fields);
    return all ? [{}] : [among(id, ids), ...(owned ? [among(owned.field, [owned.user])] : [])];
  };
  // A value that is neither text nor a number would never match a deny, so exclude its document.
  const { deny } = filter;
  const denied = [
    ...(deny.ids.length > 0 ? [id] : []),
    ...(deny.own && fields.owner ? [fields.owner] : []),
  ];
  const incomparable = toValue
    ? []
    : denied.map((field) => ({ [field]: { $ne: null, $not: { $type: ['string', 'number'] } } }));
  return {
    $and: [{ $or: matching(filter.allow) }, { $nor: [...matching(deny), ...incomparable] }],
  };
}

export interface SqlFields extends FilterFields {
  /** By default, PostgreSQL. */
  dialect?: 'postgres' | 'sqlite' | undefined;
  /** The number of PostgreSQL's first placeholder, when your query has others. By default, 1. */
  firstParameter?: number | undefined;
}

/** A condition for the rows that pass, with its values as bound parameters. Columns are compared as text. */
export function toSql(filter: Filter, fields: SqlFields = {}): { text: string; values: unknown[] } {
  const { id = 'id', dialect = 'postgres', firstParameter = 1 } = fields;
  const values: unknown[] = [];
  const among = (column: string, texts: readonly string[]): string => {
    // SQLite gets backticks: it would read a misspelt column in double quotes as a string.
    const quote = dialect === 'postgres' ? '"' : '`';
    const name = column
      .split('.')
      .map((part) => quote + part.replaceAll(quote, quote + quote) + quote)
      .join('.');
    if (dialect === 'postgres') {
      const placeholder = firstParameter + values.length;
      values.push(texts);
      return `${name}::text = ANY($${placeholder}::text[])`;
    }
    values.push(JSON.stringify(texts));
    return `CAST(${name} AS TEXT) COLLATE BINARY IN (SELECT value FROM json_each(?))`;
  };
  const matching = ({ all, own, ids }: Filter['allow']): string => {
    if (all) return 'TRUE';
    const owned = ownership(filter, own, fields);
    const tests = [
      ...(ids.length > 0 ? [among(id, ids)] : []),
      ...(owned ? [among(owned.field, [owned.user])] : []),
    ];
    return tests.join(' OR ') || 'FALSE';
  };
  return {
    text: `((${matching(filter.allow)}) AND (${matching(filter.deny)}) IS NOT TRUE)`,
    values,
  };
}
