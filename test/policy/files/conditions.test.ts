import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { stringify } from 'yaml';
import { conditionError } from '../../../src/policy/conditions/condition';
import { decodeText } from '../../../src/policy/files/decode';
import type { ParsedFile } from '../../../src/policy/files/parsed-file';
import { readCsv } from '../../../src/policy/files/read-csv';
import { readList } from '../../../src/policy/files/read-list';
import { csvLine, exportedLine, sortRules } from '../../../src/policy/files/write-csv';
import type { Permission } from '../../../src/policy/rule';
import { seed } from '../../support/seed';

const P = 'p, anyone, acme, doc, d, read, allow';
const LABELS = 'ptype,subject,org,type,id,action,effect';
const TIME = '2030-01-31T09:00:00.000Z';
const BASE = {
  kind: 'permission',
  subject: 'anyone',
  org: 'acme',
  type: 'doc',
  id: 'd',
  action: 'read',
  effect: 'allow',
} as const;
const YAML = stringify([BASE]);

const rulesOf = ({ rules, errors }: ParsedFile) =>
  errors.length > 0 ? errors : rules.map(({ rule }) => rule);
const refusal = (cause: RegExp) => ({
  rules: [],
  errors: [expect.objectContaining({ message: expect.stringMatching(cause) })],
});
const yaml = (when: string) => `${YAML}  when: ${when}\n`;
const json = (when: string) => `[${JSON.stringify(BASE).slice(0, -1)},\n "when": ${when}}]`;

/** The rest of the line, from the place of the file's one error. */
function textAtError(text: string, { errors }: ParsedFile): string {
  expect(errors).toEqual([expect.objectContaining({ column: expect.any(Number) })]);
  const [{ line, column }] = errors;
  return [...text.split('\n')[line - 1]].slice(column - 1).join('');
}

describe('in CSV', () => {
  test.each([
    [`${P}, "when user.a == ""x, y"""`, 'user.a == "x, y"'],
    [`${P}, When  user.a`, 'user.a'],
    [`${P}, when: user.a`, 'user.a'],
    [`${P}, when(user.a)`, '(user.a)'],
    [`${P}, when user.a in ['x', "y, z", 1]`, `user.a in ['x', "y, z", 1]`],
    [`${P}, when user.a == 'x, #1' # it's, so`, "user.a == 'x, #1'"],
    [`${P}, when user.a == 'it\\'s, #1'`, "user.a == 'it\\'s, #1'"],
    [`${P}, "when user.a == '#1'" # why`, "user.a == '#1'"],
    [`${P},, when user.a,,NULL`, 'user.a'],
    [`${P.replaceAll(',', '|')}| when user.a || user.b |`, 'user.a || user.b'],
    [`${P.replaceAll(',', ';')}; when user.a == ';'`, "user.a == ';'"],
    [`${P.replace('allow', 'Allow_If')}, when user.a`, 'user.a'],
    [`${LABELS}\n${P}, when user.a in [1, 2]`, 'user.a in [1, 2]'],
    [`${LABELS},When\n${P}, user.a in [1, '#']`, "user.a in [1, '#']"],
    [`${LABELS},condition,note\n${P}, when user.a, when Bo's away`, 'user.a'],
    [`${LABELS},expires_at,when\n${P}, when user.a`, 'user.a'],
    [`when,${LABELS}\n"user.a",${P}`, 'user.a'],
    [
      `ptype|v0|v1|v2|v3|v4|v5|when|source\n${P.replaceAll(',', '|')}_if|user.a || user.b|api`,
      'user.a || user.b',
    ],
    [`${LABELS},when\n${P},NULL`, undefined],
    [`${P} # for now, when Bo is away`, undefined],
  ])('%j has the condition %j', (text, when) => {
    expect(rulesOf(readCsv(text))).toEqual([{ ...BASE, when }]);
  });

  test.each([`${TIME}, when user.a in [1, 2]`, `when user.a in [1, 2], ${TIME}`])(
    'an expiry and a condition are both read from %j',
    (tail) => {
      expect(rulesOf(readCsv(`${P}, ${tail}`))).toEqual([
        { ...BASE, expires_at: TIME, when: 'user.a in [1, 2]' },
      ]);
    },
  );

  test('a name may start with "when"', () => {
    expect(rulesOf(readCsv('p, anyone, acme, doc, when (user.a, read, allow'))).toEqual([
      { ...BASE, id: 'when (user.a' },
    ]);
  });

  test.each([
    [`${P}, when`, /must not be empty/],
    [`${P}, "when "`, /must not be empty/],
    [`${P}, when user.a, when user.b`, /second condition/],
    [`${P}, when user.a, user.b`, /expires_at "user.b"/],
    [`${P}, "when user.a" && user.b`, /condition has text after its closing quote/],
    [`${P}, "when user.a`, /condition opens a quote/],
    [`${P}, user.a`, /a condition, as "when/],
    [`${P} when user.a`, /a condition, as "when/],
    [`${P} # why, when user.a`, /may be the condition or part of the comment/],
    [`${P}, # why, "when true"`, /may be the condition or part of the comment/],
    [`${LABELS},note\n${P}, when user.a`, /may be a condition/],
    [`${LABELS},when\n${P}, ${TIME}`, /not valid CEL/],
    [`${P};" ""when user.a"""`.replaceAll(',', ';'), /condition is quoted twice/],
    [`${LABELS},when\n${P},"user.a`, /condition opens a quote/],
    [`${P}_if`, /"allow_if", but the condition is missing/],
    ['g, user:a, role:b, acme, when user.a', /a g rule cannot have a condition/],
    ['g2, a, b, "when user.a"', /a g2 rule cannot have a condition/],
    ['g3, doc, d, folder, f, acme, when user.a', /a g3 rule cannot have a condition/],
    ['g, user:a, role:b, acme when user.a', /may end in a condition/],
    ['p, collection:c, acme, metric, m, can_view, allow, when user.a', /takes no condition/],
  ])('%j is refused', (text, cause) => {
    expect(readCsv(text)).toEqual(refusal(cause));
  });

  test.each([
    [`${P}, when   oops`, 'oops'],
    [`${P}, "when ""😀"" == """" || oops"`, 'oops"'],
    [`p, anyone, acme, doc, when oops, read, allow, when oops`, 'oops'],
    [`"${P}, ""when """"a"""" == oops"""`, 'oops"""'],
    [`${P}," ""when user.a in [1"," oops]"""`, 'oops]"""'],
    [`${LABELS},when\n${P},"""a"" == oops"`, 'oops"'],
    [`${P}, "when user.a "" "`, '"" "'],
    [`${P}, "when user.a == "x""`, ' "x""'],
  ])('the error in %j is at %j', (text, rest) => {
    expect(textAtError(text, readCsv(text))).toBe(rest);
  });
});

describe('in YAML and JSON', () => {
  test.each([
    ["user.a == '#1' # why", "user.a == '#1'"],
    ['"!user.a"', '!user.a'],
    ['>\n    user.a\n    && user.b', 'user.a && user.b'],
    ['>-\n    user.a\n      && user.b\n\n    && user.c', 'user.a && user.b && user.c'],
    ["|\n    user.a ==\n    'http://a  b'", "user.a == 'http://a  b'"],
    ['user.a\n    && user.b', 'user.a && user.b'],
  ])('%j is the condition %j', (written, when) => {
    expect(rulesOf(readList(yaml(written), 'yaml'))).toEqual([{ ...BASE, when }]);
  });

  test.each([
    ['', /must not be empty/],
    ['null', /never be true or false/],
    ['[user.a]', /must be one value/],
    ['! user.a', /takes for a tag/],
    ['!has(user.a)', /when: >-/],
    ["user.a == 'x #1'", /cut short by a #/],
    ['>\n    user.a // why\n    && user.b', /comment would swallow/],
    ['"user.a // why\\n&& user.b"', /comment would swallow/],
    ["|\n    user.a == '''x\n    y'''", /must be one line/],
  ])('YAML %j is refused, with a column', (written, cause) => {
    const parsed = readList(yaml(written), 'yaml');
    expect(parsed).toEqual(refusal(cause));
    expect(parsed.errors[0].column).toBeGreaterThan(0);
  });

  test.each(['null', 'true', '1', '""', '" "', '{}'])('JSON %s is refused', (written) => {
    expect(readList(json(written), 'json')).toEqual(refusal(/when|condition/));
  });

  test('only a permission has a condition', () => {
    const text = '- {kind: membership, subject: "user:a", group: "role:b", org: o, when: user.a}';
    expect(readList(text, 'yaml')).toEqual(refusal(/membership cannot have a condition/));
  });

  test.each([
    [yaml('user.a && oops'), 'oops'],
    [yaml("'''it'' == oops'"), "oops'"],
    [yaml('"\\"\\U0001F600\\x20\\\\\\\\\\" == \\\n    oops"'), 'oops"'],
    [yaml('>- # oops\n    user.a\n      && oops\n    && user.b'), 'oops'],
    [yaml('&shared user.a &&\n    oops'), 'oops'],
    [json('" \\"\\ud83d\\ude00😀\\/\\" == oops"'), 'oops"}]'],
  ])('the error in %j is at %j', (text, rest) => {
    expect(textAtError(text, readList(text, text.startsWith('[') ? 'json' : 'yaml'))).toBe(rest);
  });
});

describe('any condition', () => {
  const SEEDED = { seed: seed(20300201), numRuns: 150 };
  const PIECES = [
    ...'"\',,;|#() \\=@:é😀\u00a0\u2028',
    '""',
    '//',
    ' #',
    ', when ',
    '," ""',
    ', 2030-01-31T09:',
  ];
  const text = fc.array(fc.constantFrom(...PIECES), { maxLength: 5 }).map((all) => all.join(''));
  const literal = fc
    .tuple(text, fc.constantFrom('"', "'"))
    .map(
      ([inside, quote]) =>
        quote + inside.replaceAll('\\', '\\\\').replaceAll(quote, `\\${quote}`) + quote,
    );
  const condition = fc.oneof(
    literal.map((a) => `user.a == ${a}`),
    fc.tuple(literal, literal).map(([a, b]) => `${a} in [user.a,${b}, ${a}] || !user.b`),
  );
  const rules = fc
    .record({
      when: condition,
      effect: fc.constantFrom('allow', 'deny'),
      expires_at: fc.constantFrom(undefined, TIME),
    })
    .filter(({ when }) => conditionError(when) === undefined)
    .map((fields): Permission => ({ ...BASE, ...fields }));

  const quote = (cell: string) => (/[",]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);
  const FORMATS: [string, (rule: Permission) => string, (text: string) => ParsedFile][] = [
    ['CSV', csvLine, readCsv],
    ['an export', exportedLine, readCsv],
    ['CSV as one cell', (rule) => quote(csvLine(rule)), readCsv],
    ['JSON', (rule) => JSON.stringify([rule], null, 2), (file) => readList(file, 'json')],
    ...(['PLAIN', 'QUOTE_SINGLE', 'QUOTE_DOUBLE', 'BLOCK_LITERAL'] as const).map(
      (style): (typeof FORMATS)[number] => [
        `YAML (${style})`,
        (rule) =>
          stringify([rule], { defaultStringType: style, defaultKeyType: 'PLAIN', lineWidth: 0 }),
        (file) => readList(file, 'yaml'),
      ],
    ),
  ];

  test.each(FORMATS)('reads back from %s, and an error after it is placed', (_, write, read) => {
    fc.assert(
      fc.property(rules, (rule) => {
        expect(rulesOf(read(decodeText(Buffer.from(write(rule))) as string))).toEqual([rule]);
        const wrong = write({ ...rule, when: `${rule.when} || oops` });
        expect(textAtError(wrong, read(wrong))).toMatch(/^oops/);
      }),
      SEEDED,
    );
  });

  test('is read whole or refused, without quotes or once a spreadsheet has saved it', () => {
    fc.assert(
      fc.property(rules, (rule) => {
        const bare = `${csvLine({ ...rule, when: undefined })}, when ${rule.when}`;
        const [cells] = parse(csvLine(rule), { relax_quotes: true, trim: false });
        const saved = cells.map(quote).join(',');
        // Outside quotes, this sequence cannot be told from a spreadsheet's own quoting.
        for (const line of /," +""/.test(bare) ? [saved] : [bare, saved]) {
          const parsed = readCsv(line);
          if (parsed.errors.length === 0) expect(rulesOf(parsed)).toEqual([rule]);
        }
      }),
      { ...SEEDED, numRuns: 1000 },
    );
  });
});

test('rules that differ only in their conditions sort by them', () => {
  const sorted = [BASE, { ...BASE, when: 'user.a' }, { ...BASE, when: 'user.b' }];
  expect(sortRules(sorted.toReversed())).toEqual(sorted);
});
