import { isUtf8 } from 'node:buffer';
import { randomUUID } from 'node:crypto';
import { Problem } from '../core/errors';
import { isObject, type JsonObject } from '../core/json-object';
import { pacer } from '../core/slices';
import { JsonShape, PIECE_BYTES } from './json-shape';

function shapeOf(bytes: Buffer): JsonShape {
  // Lenient decoding replaces invalid bytes, which could make two different names equal.
  if (!isUtf8(bytes)) throw new Problem('invalid_input', 'The body is not UTF-8.');
  return new JsonShape(bytes);
}

/** Where the text begins, after any byte order mark. */
function startOf(bytes: Buffer): number {
  return bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf ? 3 : 0;
}

function parseWhole(bytes: Buffer): JsonObject {
  let value: unknown;
  try {
    value = JSON.parse(bytes.toString('utf8', startOf(bytes)));
  } catch (error) {
    // The parser's own message may quote the body, which may hold a password.
    const position = /position (\d+)/.exec(String(error))?.[1];
    const where = position === undefined ? '' : ` at position ${position}`;
    throw new Problem('invalid_input', `The body is not valid JSON${where}.`);
  }
  if (!isObject(value)) throw new Problem('invalid_input', 'The body must be a JSON object.');
  return value;
}

/** Parses each long list in pieces, then parses the rest with a placeholder for each list. */
async function parsePieces(bytes: Buffer, longLists: readonly number[][]): Promise<JsonObject> {
  const pause = pacer();
  const lists = new Map<unknown, unknown[]>();
  let [rest, from] = ['', startOf(bytes)];
  for (const [open = 0, ...cuts] of longLists) {
    const [token, items] = [randomUUID(), [] as unknown[]];
    lists.set(token, items);
    rest += `${bytes.toString('utf8', from, open)}["${token}"`;
    from = open;
    for (const cut of cuts) {
      const piece = JSON.parse(`[${bytes.toString('utf8', from + 1, cut)}]`) as unknown[];
      if (piece.length === 0) throw new SyntaxError('A comma lacks an item');
      for (const item of piece) items.push(item);
      from = cut;
      await pause();
    }
  }
  const value: unknown = JSON.parse(rest + bytes.toString('utf8', from));
  if (!isObject(value)) throw new SyntaxError('It is not an object');
  for (const [field, held] of Object.entries(value)) {
    if (Array.isArray(held)) value[field] = lists.get(held[0]) ?? held;
  }
  return value;
}

/** Parses a caller's JSON object, within the limits. */
export function parseJsonObject(bytes: Buffer): JsonObject {
  shapeOf(bytes).scan(bytes.length);
  return parseWhole(bytes);
}

/** Whether parsing this in one go would block the event loop and delay checks. */
export function isLongJson(bytes: Buffer): boolean {
  return bytes.length > 4 * PIECE_BYTES;
}

/** Like `parseJsonObject`, but yields to the event loop within long top-level lists. */
export async function parseJsonInSlices(bytes: Buffer): Promise<JsonObject> {
  const shape = shapeOf(bytes);
  const pause = pacer();
  while (shape.scan(PIECE_BYTES)) await pause();
  if (shape.longLists.length === 0) return parseWhole(bytes);
  // On a syntax error, parse the whole body to get the error's true position.
  return parsePieces(bytes, shape.longLists).catch(() => parseWhole(bytes));
}
