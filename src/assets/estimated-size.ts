import { isProblem } from '../core/errors';
import { JsonObject } from '../core/json-object';
import { LIMITS } from '../core/limits';
import { tooMuchAtOnce } from '../store/gather-documents';

/** The memory taken by `{}`, the JSON value that costs the most for its length. */
const BYTES_PER_VALUE = 32;

/** Estimates the bytes of memory that the JSON takes once parsed. */
function estimatedSize(json: string): number {
  let values = 0;
  for (const mark of ',[{')
    for (let at = json.indexOf(mark); at >= 0; at = json.indexOf(mark, at + 1)) values++;
  return json.length + BYTES_PER_VALUE * values;
}

/** Free-form settings of a chart or dashboard. Limited in size, since every view includes them. */
export const Config = JsonObject.check((context) => {
  if (estimatedSize(JSON.stringify(context.value)) <= LIMITS.configBytes) return;
  const message = `must take at most ${LIMITS.configBytes} bytes, counting ${BYTES_PER_VALUE} more for each value`;
  context.issues.push({
    code: 'too_big',
    origin: 'array',
    maximum: LIMITS.configBytes,
    message,
    input: context.value,
  });
}).meta({ type: 'object' });

/** Refuses to parse more stored JSON than one request may hold in memory, whoever wrote it. */
export function requireRoomFor(jsons: Iterable<string>): void {
  let total = 0;
  for (const json of jsons) {
    total += estimatedSize(json);
    if (total > 2 * LIMITS.readBytes) throw tooMuchAtOnce();
  }
}

/**
 * Reads a page, retrying with a smaller size while it is too large. The cursor leads to the rest.
 */
export async function readShrinkingPage<T>(
  pageSize: number,
  read: (size: number) => Promise<T>,
): Promise<T> {
  for (let size = pageSize; ; size = Math.ceil(size / 4)) {
    try {
      return await read(size);
    } catch (error) {
      if (size === 1 || !isProblem(error, 'too_large')) throw error;
    }
  }
}
