import fc from 'fast-check';
import { holdsLongList, jsonInSlices } from '../../src/api/http/long-json';
import { parseJsonInSlices, parseJsonObject, PIECE_BYTES } from '../../src/api/json';
import { seed } from '../support/seed';

const PADDING = JSON.stringify('],[{\\"é'.repeat(PIECE_BYTES / 8));
const LONG = `[${PADDING},{"a":[1,2]},${PADDING},[3],${PADDING},4]`;

async function expectAsWhole(text: string) {
  const outcome = async (parse) => {
    try {
      return JSON.stringify(await parse(Buffer.from(text)));
    } catch (error) {
      return `refused: ${(error as Error).message}`;
    }
  };
  const whole = await outcome(parseJsonObject);
  // Not `toBe`, whose report of a difference would be megabytes long.
  expect((await outcome(parseJsonInSlices)) === whole).toBe(true);
  return whole.startsWith('refused') ? 'refused' : 'taken';
}

test.each([
  ['two long lists among other fields', `{"a":${LONG},"b":[1],"c":{"d":${LONG}},"e":${LONG}}`],
  ['a byte order mark', `\ufeff{"a":${LONG}}`],
  ['a field that is given twice', `{"a":${LONG},"a":[1],"b":[],"b":${LONG}}`],
  ['a field named __proto__', `{"__proto__":${LONG}}`],
  ['an object of many long fields', `{"a":{"b":${PADDING},"c":${PADDING},"d":1}}`],
])('a body with %s is read in slices as it is at once', async (_, text) => {
  expect(await expectAsWhole(text)).toBe('taken');
});

test.each([
  ['a comma at the end of a list', `{"a":[${PADDING},]}`],
  ['a doubled comma', `{"a":[${PADDING},,${PADDING}]}`],
  ['a list that a brace closes', `{"a":[${PADDING},1}}`],
  ['a list that never ends', `{"a":[${PADDING},1`],
  ['a list as a key', `{${LONG}:1}`],
  ['a mistake in a field that a later one replaces', `{"a":[${PADDING},x],"a":1}`],
  ['a list at the top', `[${LONG}]`],
  ['too many levels', `{"a":[${PADDING},${'['.repeat(40)}${']'.repeat(40)}]}`],
])('a body with %s is refused in slices in the same words', async (_, text) => {
  expect(await expectAsWhole(text)).toBe('refused');
});

test('a stray character between the parts of a long body has the same effect in slices', async () => {
  const parts = ['{', '"a"', ':', '[', PADDING, ',', '{}', ',', PADDING, ',', '1', ']', '}'];
  for (const at of parts.keys()) {
    for (const stray of ['', ',', '[', ']', '{', '}', '"', ' ']) {
      await expectAsWhole(parts.toSpliced(at, stray === '' ? 1 : 0, stray).join(''));
    }
  }
});

test('an answer with long lists is written in slices as it is at once', async () => {
  const answers = fc.tuple(fc.jsonValue({ maxDepth: 2 }), fc.integer({ min: 1001, max: 3001 }));
  await fc.assert(
    fc.asyncProperty(answers, async ([item, length]) => {
      const long = Array(length).fill(item);
      const data = [undefined, { none: undefined, 'a"b': long, at: new Date(0) }, item, []];
      const answer = { none: undefined, data, long, item };
      expect(holdsLongList({ data })).toBe(true);
      expect(String(await jsonInSlices(answer))).toBe(JSON.stringify(answer));
    }),
    { seed: seed(1), numRuns: 25 },
  );
  expect(holdsLongList({ data: Array(1000).fill({ id: 'a' }) })).toBe(false);
});
