import { Problem } from '../core/errors';
import { LIMITS } from '../core/limits';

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
export class JsonShape {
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
