import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, relative } from 'node:path';
import { policyFilesIn, testFilesIn } from '../../../src/policy/files/list-files';
import { inspectPolicy, readPolicy } from '../../../src/policy/files/read-policy';

const fixture = (name) => join(__dirname, '../../fixtures/policy-files', name);
const rulesAt = async (...paths) => (await readPolicy(paths)).map(({ rule }) => rule);
const G = 'g, user:ana, role:x, acme';

let folder;
beforeEach(() => {
  folder = mkdtempSync(join(tmpdir(), 'policy-files-'));
});
afterEach(() => rmSync(folder, { recursive: true }));

const at = (name) => join(folder, name);
const names = (files) => files.map((file) => relative(folder, file));

function write(files) {
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(at(name)), { recursive: true });
    writeFileSync(at(name), text);
  }
}

test.each(['clean.csv', 'same-as-typed.csv', 'same-from-a-spreadsheet.csv'])(
  '%s gives the three rules',
  async (name) => {
    const metric = { kind: 'permission', org: 'acme', type: 'metric', action: 'read' };
    expect(await rulesAt(fixture(name))).toEqual([
      { ...metric, subject: 'role:analyst', id: '*', effect: 'allow' },
      { ...metric, subject: 'user:josé', id: 'pay, bonus', effect: 'deny' },
      { kind: 'membership', subject: 'user:josé', group: 'role:analyst', org: 'acme' },
    ]);
  },
);

test.each([
  ['wrong-cycle.csv', /cycle/],
  ['wrong-empty-effect.csv', /effect is missing/],
  ['wrong-membership-in-every-org.csv', /org "\*"/],
])('%s is refused at its second line', async (name, cause) => {
  await expect(readPolicy([fixture(name)])).rejects.toMatchObject({
    code: 'invalid_input',
    errors: [{ path: `${fixture(name)}:2`, message: expect.stringMatching(cause) }],
  });
});

test('every mistake of every file comes at once, in order, with the rules that could be read', async () => {
  write({
    'a.csv': `p, user:ana, acme, metric, m, can_edit, deny\n${G}\ng, ana, role:x, acme`,
    'b.yaml': '\n- kind: grant',
    'c.csv': `${G}, 2030-01-31T09:00:00Z`,
    'd.json': 'PK\x03\x04',
  });
  const { rules, errors } = await inspectPolicy([folder]);
  expect(names(errors.map(({ path }) => path))).toEqual([
    'a.csv:1',
    'a.csv:3',
    'b.yaml:2',
    'c.csv:1',
    'd.json:1',
  ]);
  expect(errors[0].message).toMatch(/bundle/);
  expect(errors[3].message).toContain(`never for the same rule at ${at('a.csv')}:2`);
  expect(rules).toHaveLength(2);
  await expect(readPolicy([folder])).rejects.toMatchObject({ errors: errors });
});

test('a cycle through the built-in bundles is found, and repeating one of them is none', async () => {
  write({ 'a.csv': 'g2, can_view, read\ng2, read, owner' });
  expect((await inspectPolicy([folder])).errors).toMatchObject([{ path: `${at('a.csv')}:2` }]);
});

test('the same rule twice is one rule, at its first place', async () => {
  write({ 'a.csv': `\n${G}\n${G}`, 'b.csv': G });
  expect(await readPolicy([folder, at('a.csv')])).toMatchObject([{ file: at('a.csv'), line: 2 }]);
});

test('a folder is walked in order, past what is no policy file, and through links once', async () => {
  const skipped = [
    '.hidden.csv',
    '.git/a.csv',
    'node_modules/a.json',
    'notes.txt',
    'a/x.test.yaml',
  ];
  const read = ['a/b.yml', 'b.CSV', 'c.tsv', 'd.json', 'e.yaml'];
  write(
    Object.fromEntries(
      [...skipped, ...read.toReversed(), '.shared/f.csv'].map((name) => [name, '']),
    ),
  );
  symlinkSync(folder, at('a/loop'));
  symlinkSync(at('.shared'), at('linked'));
  expect(names(await policyFilesIn(folder))).toEqual([...read, 'linked/f.csv']);
  expect(names(await testFilesIn(folder))).toEqual(['a/x.test.yaml']);
  expect(names(await testFilesIn(at('a/x.test.yaml')))).toEqual(['a/x.test.yaml']);
  expect(await testFilesIn(at('b.CSV'))).toEqual([]);
});

test.each([
  'g2, a, b',
  '# list\n- {kind: bundle, name: a, includes: b}',
  '[{"kind":"bundle","name":"a","includes":"b"}]',
])('a file named outright is read whatever its ending: %j', async (text) => {
  write({ 'rules.txt': text });
  expect(await rulesAt(at('rules.txt'))).toEqual([{ kind: 'bundle', name: 'a', includes: 'b' }]);
});

test('a missing path, a folder with no policy file and a link to nowhere are not_found', async () => {
  const notFound = (text) => ({ code: 'not_found', message: expect.stringContaining(text) });
  await expect(inspectPolicy([at('x.csv')])).rejects.toMatchObject(
    notFound('x.csv does not exist'),
  );
  await expect(inspectPolicy([folder])).rejects.toMatchObject(notFound('holds no policy file'));
  write({ 'a.csv': G });
  symlinkSync(at('gone'), at('denies'));
  await expect(inspectPolicy([folder])).rejects.toMatchObject(notFound('denies does not exist'));
});
