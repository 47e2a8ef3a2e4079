import { z } from 'zod';
import { invalidField } from '../core/errors';
import { LIMITS } from '../core/limits';
import { compareText } from '../core/text';

/** The input fields of every list. */
export const paging = {
  cursor: z.string().optional().describe('The `next_cursor` of the page before.'),
  page_size: z.int().min(1).max(LIMITS.largestPageSize).default(LIMITS.defaultPageSize),
  include_total: z.boolean().default(false),
};

export type Paging = z.output<z.ZodObject<typeof paging>>;

export interface Page<Item> {
  data: Item[];
  next_cursor: string | null;
  total?: number | undefined;
}

export function pageOf<Item extends z.ZodType>(
  item: Item,
): z.ZodObject<{
  data: z.ZodArray<Item>;
  next_cursor: z.ZodNullable<z.ZodString>;
  total: z.ZodOptional<z.ZodInt>;
}> {
  return z.object({
    data: z.array(item),
    next_cursor: z.string().nullable(),
    total: z.int().optional(),
  });
}

/** Decodes a cursor. It holds only a position, and grants no access. */
export function positionIn<T>(cursor: string | undefined, schema: z.ZodType<T>): T | undefined {
  if (cursor === undefined) return undefined;
  try {
    return schema.parse(JSON.parse(Buffer.from(cursor, 'base64url').toString()));
  } catch {
    throw invalidField('cursor', 'is not a cursor of this list');
  }
}

export function cursorAt(position: unknown): string {
  return Buffer.from(JSON.stringify(position)).toString('base64url');
}

/** Makes a page from up to `size + 1` items. The extra item shows that there is a next page. */
export function cutPage<Item>(
  items: readonly Item[],
  size: number,
  positionOf: (item: Item) => unknown,
): Page<Item> {
  const data = items.slice(0, size);
  const last = items.length > size ? data.at(-1) : undefined;
  if (last === undefined) return { data, next_cursor: null };
  return { data, next_cursor: cursorAt(positionOf(last)) };
}

/** One page of a list that is short enough to sort for each request. Keys must be unique. */
export function pageFrom<Item>(
  items: readonly Item[],
  { cursor, page_size, include_total }: Paging,
  keyOf: (item: Item) => string,
): Page<Item> {
  const after = positionIn(cursor, z.string());
  const rest = items.filter((item) => after === undefined || keyOf(item) > after);
  rest.sort((a, b) => compareText(keyOf(a), keyOf(b)));
  return { ...cutPage(rest, page_size, keyOf), ...(include_total && { total: items.length }) };
}
