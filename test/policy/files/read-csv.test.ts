import { readCsv } from '../../../src/policy/files/read-csv';

const P = 'p, user:ana, acme, metric, 007, read, deny';
const G = 'g, user:ana, role:x, acme';
const TIME = '2030-01-31T09:00:00.000Z';
const DUMP = 'ptype,v0,v1,v2,v3,v4,v5';
const LABELS = 'ptype,subject,org,type,id,action,effect';
const ana = { subject: 'user:ana', org: 'acme' };
const deny = {
  kind: 'permission',
  ...ana,
  type: 'metric',
  id: '007',
  action: 'read',
  effect: 'deny',
};
const member = { kind: 'membership', ...ana, group: 'role:x' };
const withId = (id) => P.replace('007', () => id);

function rulesIn(text) {
  const { rules, errors } = readCsv(text);
  expect(errors).toEqual([]);
  return rules.map(({ rule }) => rule);
}

test.each([
  ['semicolons', `${P}\n${G}`.replaceAll(',', ';')],
  ['tabs', `${P}\n${G}`.replaceAll(', ', '\t')],
  ['padding', `  ${P}\u00a0\n${G}\t`.replaceAll(', ', ' ,\t')],
  ['quotes', `${P}\n${G}`.replace(/[^,\s]+/g, '"$&"')],
  ['keywords in any case', 'P, User:ana, acme, metric, 007, read, DENY\nG, USER:ana, Role:x, acme'],
  ['comments', `# a\n${P} # it's "b, c\n"# d, e",,\n${G}, # f\n# ${withId('8')}`],
  ['a comment after a quoted name', `${P}\ng, user:ana, role:x, "acme" # new, "hire`],
  ['blank rows', `\n,,,\n${P}\n  \n"";""\n${G},,,\n`],
  ['a title', `Access policy,,,\nExported,2024-03-01\nQ1 rules, by Ana\n\n${P}\n${G}`],
  ['a header of labels', `${LABELS},Notes\n${P},why\n${G}`],
  ["Casbin's definition as a header", `p, sub, dom, type, obj, act, eft\n${P}\n${G}`],
  ['a repeated header', `${DUMP}\n${P}\n\ufeff${DUMP}\n${G}`],
  ['a sep= line', `sep=;\n${`${P}\n${G}`.replaceAll(',', ';')}`],
  ['an empty first column', `,${P}\n,${G}`],
  ['each line in one cell', `"${withId('""007""')}";;\n"${G}"`],
  ['NULL padding', `id,${DUMP},createdAt\n1,${P},${TIME}\n2,${G},NULL,null,NULL,${TIME}`],
  ['no header and \\N padding', `1,${P}\n2,${G},\\N,\\N,\\N`.replace(/, ?/g, '\t')],
  ['an empty column of unknown meaning', `${DUMP},deleted_at\n${P},NULL\n${G},,,,`],
  [
    'columns in another order',
    '_id,V5,v4,v3,v2,v1,v0,p_type,Remarks\nf1,deny,read,007,metric,acme,user:ana,p,ok\nf2,,,,acme,role:x,user:ana,g,',
  ],
  ["psql's table", ` id,${DUMP}\n---+---\n 1,${P}\n 2,${G}, , ,\n(2 rows)`.replaceAll(',', ' | ')],
  ['a Markdown table', `|${DUMP}|\n|:--|--|\n|${P}|\n|${G}, , , |`.replaceAll(',', ' | ')],
])('a file with %s gives the same rules as a clean one', (_name, text) => {
  expect(rulesIn(text)).toEqual([deny, member]);
});

test.each([
  ['issue #12', 'issue #12'],
  ['#general', '#general'],
  ['Pay;Roll|Q1', 'Pay;Roll|Q1'],
  ['NULL', 'NULL'],
  ['5" disk', '5" disk'],
  ['"a, ""b"""', 'a, "b"'],
  ["'=1", "'=1"],
  ['@Own', '@own'],
])('the id written %s is %s', (written, id) => {
  expect(rulesIn(withId(written))).toEqual([{ ...deny, id }]);
});

test('a # inside the last name of a line is part of it', () => {
  expect(rulesIn(`${G}#2`)).toEqual([{ ...member, org: 'acme#2' }]);
});

test('a quoted name that a spreadsheet split and quoted again reads as it was', () => {
  const saved = 'p, user:ana, acme, metric," ""pay"," bonus""", read, deny';
  expect(rulesIn(saved)).toEqual([{ ...deny, id: 'pay, bonus' }]);
});

test.each([
  `${G}, ${TIME} # why`,
  `${G},,,,2030-01-31 10:00:00+01`,
  `${G}, 2030-01-31T10:00:00+0100`,
  `expires_at,${DUMP}\n${TIME},${G},,,`,
  `${LABELS},expires_at\n${G},,,,${TIME}`,
])('the expiry is read from %j', (text) => {
  expect(rulesIn(text)).toEqual([{ ...member, expires_at: TIME }]);
});

test.each([
  [P.replace(', deny', ''), /effect is missing/],
  [P.replace('deny', 'dney'), /effect is "dney"/],
  [P.replace('user:', ''), /subject "ana": must be user:NAME/],
  [withId(''), /id "": must not be empty/],
  [withId('pay, bonus'), /effect is "read".*a p rule has/],
  [withId('"pay'), /not closed/],
  [withId('"pay"roll'), /after its closing quote/],
  [withId('“pay”'), /straight double quotes/],
  [withId("'pay'"), /straight double quotes/],
  [withId('pay\u200b'), /\\u\{200b\}.*invisible/],
  [withId('jos\ufffd'), /lost a character/],
  [`${P}, 01/02/2030`, /expires_at "01\/02\/2030": must be an RFC 3339/],
  [`${P}, 2030-01-31 09:00:00`, /RFC 3339/],
  [`${P}, #REF!`, /expires_at "#REF!"/],
  [`${P}, ${TIME}, x`, /"x" is a value too many/],
  [`${P} # why, ${TIME}`, /expiry or part of the comment/],
  [`1, ${P}, ${TIME}`, /expiry or the row's own time/],
  [`g2, a, b, ${TIME}`, /cannot expire/],
  [`${G} # new hire`, /org "acme # new hire" may end in a comment/],
  [`${G};;;`, /delimiter of another kind/],
  ['g,user:ana,role:x,NULL,NULL,NULL', /org "NULL" may be the database's mark/],
  [`# note\u2028${P}`, /follows this comment/],
  ['ptype,subject,type,org,id,action,effect', /header's columns must be/],
  [`${DUMP},v5`, /"v5" twice/],
])('%j is refused with its cause', (line, cause) => {
  expect(readCsv(`${G}\n${line}`).errors).toEqual([
    { line: 2, message: expect.stringMatching(cause) },
  ]);
});

test.each([
  [`${DUMP},deleted_at\n${P},${TIME}`, /column "deleted_at" holds/],
  [`${LABELS},granted\n${P},${TIME}`, /column "granted" holds/],
  [`note,${DUMP}\n#12,${P}`, /a comment or a row/],
  [`ptype,v0,v1,v2\n${G} # why`, /may end in a comment/],
])('the row under the header of %j is refused', (text, cause) => {
  expect(readCsv(text).errors).toEqual([{ line: 2, message: expect.stringMatching(cause) }]);
});

test.each([
  P.replace('p', 'q'),
  P.replace('p, ', ''),
  P.replaceAll(',', ''),
  `// ${P}`,
  'x members acme metric * read deny',
  'q, members, org, type, id, read, dney',
  'g4, write, update',
  'h2 write update',
  'write, update',
  'bundle, write, update',
])('a first line of %j is not skipped as a title', (line) => {
  expect(readCsv(`${line}\n${G}`).errors).toEqual([
    { line: 1, message: expect.stringMatching(/not a rule/) },
  ]);
});

test('text is a title only above the rules', () => {
  expect(readCsv(`${G}\nAccess policy`).errors).toMatchObject([{ line: 2 }]);
  expect(readCsv('Service unavailable').errors).toMatchObject([{ line: 1 }]);
});

test('an open quote does not swallow the lines below it', () => {
  const { rules, errors } = readCsv(`${withId('"a')}\n\n${P}\n${withId('"b')}`);
  expect(rules).toEqual([{ rule: deny, line: 3 }]);
  expect(errors.map(({ line }) => line)).toEqual([1, 4]);
});
