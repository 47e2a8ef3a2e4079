// Where a row holds the attributes that conditions read, for `toSql`, `toMongo` and `withAccess`.
import { wrongInput } from './access-error';

const NUMBER_TYPES = ['integer', 'bigint', 'numeric', 'double'] as const;
const ATTRIBUTE_TYPES = ['text', 'uuid', ...NUMBER_TYPES, 'boolean', 'json'] as const;

/** `json` is JSON that is held as text. */
export type AttributeType = (typeof ATTRIBUTE_TYPES)[number];

export interface AttributeColumn {
  column: string;
  /** Lets an index serve, and says what a value means where the database or its driver does not. */
  type?: AttributeType | undefined;
  /** For `withAccess`: a row may lack the field, as a MongoDB document may. */
  optional?: boolean | undefined;
}

/** The column or field of each attribute of `resource`. A nested attribute's name has dots. */
export type AttributeColumns = Readonly<Record<string, string | AttributeColumn>>;

/** A column, and the keys that lead to an attribute inside its value. */
export interface Place extends AttributeColumn {
  path: readonly string[];
}

export function kindOfType(type: AttributeType): 'string' | 'number' | 'boolean' | undefined {
  if (type === 'text' || type === 'uuid') return 'string';
  if (type === 'json') return undefined;
  return type === 'boolean' ? type : 'number';
}

/** `option` is the name that errors give the mapping. */
export function readColumns(
  given: AttributeColumns = {},
  option = 'attributes',
): Map<string, AttributeColumn> {
  const columns = new Map<string, AttributeColumn>();
  for (const [name, each] of Object.entries(given)) {
    const fail = (message: string): never => {
      throw wrongInput(`${option}.${name}`, message);
    };
    const entry = typeof each === 'string' ? { column: each } : { ...each };
    if (typeof entry.column !== 'string' || entry.column === '')
      fail("must be a column's name, or {column, type}");
    if (entry.type !== undefined && !ATTRIBUTE_TYPES.includes(entry.type))
      fail(`must have one of the types ${ATTRIBUTE_TYPES.join(', ')}`);
    if (/^(id|type)(\.|$)/.test(name)) fail('is set by hasaccess, and may not be given');
    const outer = Object.keys(given).find((other) => name.startsWith(`${other}.`));
    if (outer !== undefined) fail(`is inside ${outer}, which has a column of its own`);
    columns.set(name, entry);
  }
  return columns;
}

/** Throws if no column holds the attribute. */
export function placeOf(columns: ReadonlyMap<string, AttributeColumn>, attribute: string): Place {
  const keys = attribute.split('.');
  for (let length = 1; length <= keys.length; length++) {
    const found = columns.get(keys.slice(0, length).join('.'));
    if (found) return { ...found, path: keys.slice(length) };
  }
  throw wrongInput(`attributes.${attribute}`, `is needed: a condition reads resource.${attribute}`);
}
