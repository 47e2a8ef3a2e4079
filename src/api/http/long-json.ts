import { pacer } from '../../core/slices';

const ITEMS_PER_PIECE = 1_000;
/** How deep to look for long lists. The deepest are a change's rules in a page of the history. */
const DEEPEST_LIST = 3;

/** Whether serializing the value in one go could block the event loop and delay checks. */
export function holdsLongList(value: unknown, depth = DEEPEST_LIST): value is object {
  if (typeof value !== 'object' || value === null || 'toJSON' in value) return false;
  if (Array.isArray(value) && value.length > ITEMS_PER_PIECE) return true;
  return depth > 0 && Object.values(value).some((inner) => holdsLongList(inner, depth - 1));
}

function* piecesOf(value: unknown, depth: number): Generator<string> {
  if (!holdsLongList(value, depth)) yield JSON.stringify(value ?? null);
  else if (Array.isArray(value)) {
    const step = value.length > ITEMS_PER_PIECE ? ITEMS_PER_PIECE : 1;
    for (let at = 0; at < value.length; at += step) {
      yield at === 0 ? '[' : ',';
      if (step === 1) yield* piecesOf(value[at], depth - 1);
      else yield JSON.stringify(value.slice(at, at + step)).slice(1, -1);
    }
    yield ']';
  } else {
    const fields = Object.entries(value).filter(([, inner]) => inner !== undefined);
    for (const [index, [name, inner]] of fields.entries()) {
      yield `${index === 0 ? '{' : ','}${JSON.stringify(name)}:`;
      yield* piecesOf(inner, depth - 1);
    }
    yield '}';
  }
}

/** `JSON.stringify` for plain data, yielding to the event loop within long lists. */
export async function jsonInSlices(value: object): Promise<Buffer> {
  const pieces: Buffer[] = [];
  const pause = pacer();
  for (const piece of piecesOf(value, DEEPEST_LIST)) {
    pieces.push(Buffer.from(piece));
    await pause();
  }
  return Buffer.concat(pieces);
}
