import { isProblem } from '../core/errors';
import { JsonObject } from '../core/json-object';
import { LIMITS } from '../core/limits';
import { tooMuchAtOnce } from '../store/gather-documents';

/** What an empty object, the densest thing that JSON can write, takes in memory. */
const BYTES_PER_VALUE = 32;

/** About what some JSON takes once it is parsed. */
function bulkOf(json: string): number {
  let values = 0;
  for (let at = json.indexOf(','); at >= 0; at = json.indexOf(',', at + 1)) values++;
  for (const mark of '[{')
    for (let at = json.indexOf(mark); at >= 0; at = json.indexOf(mark, at + 1)) values++;
  return json.length + BYTES_PER_VALUE * values;
}

/** A caller's own settings for a chart or a dashboard, which every view of it carries. */
export const Config = JsonObject.check((context) => {
  if (bulkOf(JSON.stringify(context.value)) <= LIMITS.configBytes) return;
  const message = `must take at most ${LIMITS.configBytes} bytes, counting ${BYTES_PER_VALUE} more for each value`;
  context.issues.push({
    code: 'too_big',
    origin: 'array',
    maximum: LIMITS.configBytes,
    message,
    input: context.value,
  });
}).meta({ type: 'object' });

/** Refuses to hold more at once than one request may, whoever wrote it. */
export function requireRoomFor(jsons: Iterable<string>): void {
  let bulk = 0;
  for (const json of jsons)
    if ((bulk += bulkOf(json)) > 2 * LIMITS.readBytes) throw tooMuchAtOnce();
}

/** Reads a page, or a shorter one when its content is too bulky. Its cursor says that there is more. */
export async function shrinking<T>(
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
