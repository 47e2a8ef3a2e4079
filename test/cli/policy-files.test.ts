import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Progress } from '../../src/cli/progress';
import { runCommand } from '../support/command';
import { policyFolders } from '../support/policy-folder';

const folderWith = policyFolders();
const FIXTURES = join(__dirname, '..', 'fixtures');

describe('lint', () => {
  const lint = async (...lines) => {
    const { stdout } = await runCommand([
      'lint',
      '--json',
      folderWith({ 'p.csv': lines.join('\n') }),
    ]);
    return JSON.parse(stdout).warnings.map(({ path, code }) => `${path.split(':').at(-1)} ${code}`);
  };

  test('an error exits 1, and all are named in one run', async () => {
    const { code, stdout } = await runCommand([
      'lint',
      folderWith({ 'a.csv': 'p, user:a, o, t, i, read,', 'b.csv': '\ng, user:a, role:b, *' }),
    ]);
    expect(code).toBe(1);
    expect(stdout).toMatch(/a\.csv:1: error: .*effect[^]*b\.csv:2: error: /);
    expect((await runCommand(['lint', 'no-such-folder'])).code).toBe(2);
  });

  test('a warning exits 1 only under --strict', async () => {
    const folder = folderWith({ 'p.csv': 'g, user:a, role:nothing, o' });
    expect((await runCommand(['lint', folder])).code).toBe(0);
    expect((await runCommand(['lint', '--strict', folder])).code).toBe(1);
  });

  test('each kind of warning names its line', async () => {
    expect(
      await lint(
        'g, user:a, role:Viewer, o',
        'p, user:a, o, metric, q*, read, allow',
        'p, user:b, o, metric, m, read, allow, 2001-01-01T00:00:00Z',
        'p, user:jos\u00e9, o, metric, n, read, allow',
        'p, user:jose\u0301, o, metric, n, read, allow',
        'g, user:.., role:querier, o',
      ),
    ).toEqual([
      '1 empty_role',
      '1 similar_names',
      '2 pattern',
      '3 expired',
      '5 similar_names',
      '6 dot_name',
    ]);
  });

  test('a built-in or inheriting role is not empty', async () => {
    expect(await lint('g, user:a, role:lead, o', 'g, role:lead, role:querier, o')).toEqual([]);
  });

  test.each([
    ['p, team:t, o, metric, *, *, deny', true],
    ['p, members, *, *, m, read, deny\np, anyone, o, metric, m, filter, deny', true],
    ['p, team:t, o, metric, m, read, deny', false],
    ['p, team:t, o, metric, other, *, deny', false],
    ['p, team:other, o, metric, m, *, deny', false],
    ['p, team:t, o, metric, m, *, deny, 2999-01-01T00:00:00Z', false],
  ])('an allow under %j is overridden: %s', async (deny, isOverridden) => {
    const warnings = await lint(
      'p, user:a, o, metric, m, can_filter, allow',
      'g, user:a, team:t, o',
      deny,
    );
    expect(warnings).toEqual(isOverridden ? ['1 overridden'] : []);
  });
});

describe('test', () => {
  const policy = [
    'g, user:a, team:t, o',
    'p, team:t, o, metric, 01, can_view, allow, 2040-01-01T00:00:00Z',
    'p, team:t, o, metric, 02, read, deny',
    'p, user:z, o, metric, 03, read, allow',
  ].join('\n');
  const line = (rest) => `- { user: a, org: o, action: read, type: metric, ${rest} }\n`;
  const run = (tests, ...flags) =>
    runCommand(['test', folderWith({ 'p.csv': policy, 'p.test.yaml': tests }), ...flags]);

  test('passes the decision cases, given the folder or either file', async () => {
    for (const path of ['', 'decisions.csv', 'decisions.test.yaml']) {
      const result = await runCommand(['test', join(FIXTURES, 'decisions', path)]);
      expect(result).toMatchObject({
        code: 0,
        stdout: expect.stringContaining('24 passed, 0 failed'),
      });
    }
  });

  test.each(['policies', 'policies/demo', 'policies/examples'])(
    "passes the project's own %s",
    async (path) => {
      expect((await runCommand(['test', path])).code).toBe(0);
      expect((await runCommand(['lint', '--strict', path])).code).toBe(0);
    },
  );

  test('a failure shows the deciding rule and its line, also as JUnit XML', async () => {
    const junit = join(folderWith({}), 'out', 'junit.xml');
    const tests =
      line('id: 01, at: 2039-01-01T00:00:00Z, expect: allow') +
      line('id: 01, at: 2040-01-01T00:00:00Z, expect: deny') +
      line('id: 02, expect: allow, name: "<b>&"');
    const { code, stdout } = await run(tests, '--junit', junit);
    expect(code).toBe(1);
    expect(stdout).toMatch(
      /FAIL .*p\.test\.yaml:3: <b>&\n.*denied by p, team:t, o, metric, 02, read, deny \(.*p\.csv:3\), through user:a > team:t/,
    );
    expect(stdout).toMatch(/No test exercises 1 rule:\n.*p\.csv:4/);
    expect(readFileSync(junit, 'utf8')).toMatch(
      /tests="3" failures="1"[^]*name="&#60;b&#62;&#38;".*<failure /,
    );
  });

  test('a wrong test is named, and no test at all is not a pass', async () => {
    const { code, stderr } = await run(
      line('id: 01, expect: maybe') + line('idd: 01, expect: deny'),
    );
    expect(code).toBe(1);
    expect(stderr).toMatch(/yaml:1: expect: [^]*yaml:2: idd: unknown field/);
    expect((await runCommand(['test', folderWith({ 'p.csv': policy })])).code).toBe(2);
  });
});

test('fmt gives one text for the same rules, which reads back as CSV and as JSON', async () => {
  const fmt = async (...args) => (await runCommand(['fmt', ...args])).stdout;
  const clean = await fmt(join(FIXTURES, 'policy-files', 'clean.csv'));
  expect(clean.trim().split('\n')).toHaveLength(3);
  const messy = join(FIXTURES, 'policy-files', 'same-from-a-spreadsheet.csv');
  expect(await fmt(messy)).toBe(clean);
  expect(await fmt(folderWith({ 'p.json': await fmt('--json', messy) }))).toBe(clean);
});

test.each([true, false])('progress is written to a terminal only (%s)', (isTTY) => {
  const write = jest.fn();
  const progress = new Progress({ isTTY, write });
  progress.show('Reading');
  progress.clear();
  expect(write.mock.calls.flat()).toEqual(isTTY ? ['Reading…', '\r\u001b[K'] : []);
});
