import { z } from 'zod';

/**
 * A list of at most `maximum` items. The length is checked first, because `z.array().max()` would
 * parse a million items, and collect a million errors, before checking it.
 */
export function listOf<Item extends z.ZodType>(
  item: Item,
  maximum: number,
): z.ZodType<z.output<Item>[], z.input<Item>[]> {
  const bounded = z.preprocess((input, context) => {
    if (Array.isArray(input) && input.length > maximum) {
      const message = `must hold at most ${maximum} items, not ${input.length}`;
      context.issues.push({ code: 'too_big', origin: 'array', maximum, message, input });
    }
    return input;
  }, z.array(item));
  return bounded.meta({ maxItems: maximum }) as z.ZodType<z.output<Item>[], z.input<Item>[]>;
}
