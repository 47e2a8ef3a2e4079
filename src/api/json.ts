import { isUtf8 } from 'node:buffer';
import { randomUUID } from 'node:crypto';
import { Problem } from '../core/errors';
import { isObject, type JsonObject } from '../core/json-object';
import { LIMITS } from '../core/limits';
import { pacer } from '../core/slices';

const [QUOTE, BACKSLASH, COMMA] = [0x22, 0x5c, 0x2c];
const [OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = [0x5b, 0x5d, 0x7b, 0x7d];
/** The nesting depth of the items in a top-level list, as in `{"add": [item]}`. */
const ITEM_DEPTH = 2;

/** About as much JSON as is parsed in a millisecond or two. */
export const PIECE_BYTES = 128 * 1024;

/**
 * Enforces the limits on depth and number of values by scanning the bytes before parsing, since
 * parsing 32 MB of `[],` would take a gigabyte. Also finds where long lists can be split.
 */
class JsonScanner {
  /**
   * For each long top-level list, the offsets of its `[`, of commas about `PIECE_BYTES` apart, and
   * of its `]`.
   */
  readonly longLists: number[][] = [];
  private at = 0;
  private depth = 0;
  private values = 0;
  /**
   * The latest split offset in the current top-level list (Infinity for an object), and the earlier
   * ones.
   */
  private lastCut = Infinity;
  private cuts: number[] | undefined;

  constructor(private readonly bytes: Buffer) {}

  /** Scans about `count` more bytes, and returns whether any are left. */
  scan(count: number): boolean {
    const { bytes } = this;
    const { length } = bytes;
    let { at, depth, values } = this;
    for (const end = Math.min(length, at + count); at < end; at++) {
      const byte = bytes[at];
      if (byte === QUOTE) {
        while (++at < length && bytes[at] !== QUOTE) if (bytes[at] === BACKSLASH) at++;
      } else if (byte === COMMA) {
        values++;
        if (depth === ITEM_DEPTH && at - this.lastCut > PIECE_BYTES) {
          (this.cuts ??= []).push(this.lastCut);
          this.lastCut = at;
        }
      } else if (byte === CLOSE_LIST || byte === CLOSE_OBJECT) {
        if (depth-- === ITEM_DEPTH && this.cuts) {
          this.longLists.push([...this.cuts, this.lastCut, at]);
          this.cuts = undefined;
        }
      } else if (byte === OPEN_LIST || byte === OPEN_OBJECT) {
        values++;
        if (++depth === ITEM_DEPTH) this.lastCut = byte === OPEN_LIST ? at : Infinity;
        if (depth > LIMITS.jsonDepth) {
          throw new Problem('too_large', `The JSON is more than ${LIMITS.jsonDepth} levels deep.`);
        }
      }
    }
    if (values > LIMITS.jsonValues) {
      throw new Problem('too_large', `The JSON holds more than ${LIMITS.jsonValues} values.`);
    }
    this.at = at;
    this.depth = depth;
    this.values = values;
    return at < length;
  }
}

function scannerFor(bytes: Buffer): JsonScanner {
  // Lenient decoding replaces invalid bytes, which could make two different names equal.
  if (!isUtf8(bytes)) throw new Problem('invalid_input', 'The body is not UTF-8.');
  return new JsonScanner(bytes);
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
  scannerFor(bytes).scan(bytes.length);
  return parseWhole(bytes);
}

/** Whether parsing this in one go would block the event loop and delay checks. */
export function isLongJson(bytes: Buffer): boolean {
  return bytes.length > 4 * PIECE_BYTES;
}

/** Like `parseJsonObject`, but yields to the event loop within long top-level lists. */
export async function parseJsonInSlices(bytes: Buffer): Promise<JsonObject> {
  const scanner = scannerFor(bytes);
  const pause = pacer();
  while (scanner.scan(PIECE_BYTES)) await pause();
  if (scanner.longLists.length === 0) return parseWhole(bytes);
  // On a syntax error, parse the whole body to get the error's true position.
  return parsePieces(bytes, scanner.longLists).catch(() => parseWhole(bytes));
}
