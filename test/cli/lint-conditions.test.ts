import { runCommand } from '../support/command';
import { policyFolders } from '../support/policy-folder';

const folderWith = policyFolders();
const policy = (...lines: string[]) => folderWith({ 'p.csv': lines.join('\n') });
const ALLOW = 'p, anyone, o, doc, *, read, allow, when ';

async function warningsOf(...lines: string[]) {
  const { errors, warnings } = JSON.parse(
    (await runCommand(['lint', '--json', policy(...lines)])).stdout,
  );
  expect(errors).toEqual([]);
  return warnings;
}
const codesOf = async (...lines: string[]) => (await warningsOf(...lines)).map(({ code }) => code);

test('an error has its column in text and in JSON, and its path stays FILE:LINE', async () => {
  const folder = policy('', `${ALLOW}oops`);
  const column = ALLOW.length + 1;
  expect((await runCommand(['lint', folder])).stdout).toMatch(
    new RegExp(`p\\.csv:2:${column}: error: the condition names .* and now\n`),
  );
  expect((await runCommand(['fmt', folder])).stderr).toMatch(
    new RegExp(`p\\.csv:2: .*column ${column}`),
  );
  for (const command of ['lint', 'fmt']) {
    const { code, stdout } = await runCommand([command, '--json', folder]);
    expect(code).toBe(1);
    expect(JSON.parse(stdout).errors).toMatchObject([
      { path: expect.stringMatching(/p\.csv:2$/), column },
    ]);
  }
});

test('a warning in YAML has the line and column of its part', async () => {
  const text = `- kind: permission\n  when: >-\n    user.a\n    && 'b' in user.groups\n  subject: anyone\n  org: o\n  type: doc\n  id: d\n  action: read\n  effect: allow`;
  expect((await runCommand(['lint', folderWith({ 'p.yaml': text })])).stdout).toMatch(
    /p\.yaml:4:8: warning: "b" is never/,
  );
});

test.each([
  ['context.n + 1 > 2', 'integer_arithmetic', '+ 1'],
  ['context.n * 2.0 - size(user.groups) > 0', 'integer_arithmetic', '- size'],
  ['context.n % 2.0 == 0', 'integer_arithmetic', '%'],
  ['null != context.a', 'null_comparison', '!='],
  ['context.due < now', 'time_comparison', '<'],
  ["now - context.t > duration('1h')", 'time_comparison', '-'],
  ["context.a.matches('(')", 'always_fails', '.matches'],
  ["context.l.exists(x, matches(x, '['))", 'always_fails', 'matches'],
  ["!inCidr(context.ip, '10.0.0.0/33')", 'always_fails', 'inCidr'],
  ["now < timestamp('2030-01-01')", 'always_fails', 'timestamp'],
  ["now < '2030-01-01T00:00:00Z'", 'always_fails', '<'],
  ["timestamp(context.t).getHours('Mars') > 9", 'always_fails', '.getHours'],
  ["'finance' in user.groups", 'group_prefix', "'finance'"],
  ["user.groups.exists(g, g == 'a')", 'group_prefix', "'a'"],
  ["user.groups.exists(g, g in ['team:a', 'b'])", 'group_prefix', "'b'"],
  ["['a'].exists(g, g in user.groups)", 'group_prefix', "'a'"],
  ['user.a && size(resource.tags) > 1', 'untranslatable_condition', '> 1'],
])('%s gets the warning %s', async (when, code, part) => {
  const column = ALLOW.length + when.indexOf(part) + 1;
  expect(await warningsOf(ALLOW + when)).toMatchObject([{ code, column }]);
});

test.each([
  'context.n + 1.0 > 2 && size(context.a) + 1 > 2 && int(context.n) % 2 == 0',
  "has(context.a) && timestamp(context.t) < now + duration('1h')",
  "now.getHours('Europe/Paris') > 9 && context.a.matches('^a+$') && context.a.matches(user.p)",
  "inCidr(context.ip, '10.0.0.0/8') || inCidr('10.0.0.1', user.range)",
  "'team:a' in user.groups || user.groups.exists(g, g.startsWith('x')) || 'a' in user.tags",
  '[1, 2].all(x, x > 0) && type(context.a) == string && resource.amount <= user.limit',
])('%s gets no warning', async (when) => {
  expect(await codesOf(ALLOW + when)).toEqual([]);
});

describe('a deny that always counts without attributes', () => {
  const warns = async (...lines: string[]) =>
    (await codesOf(...lines)).includes('deny_always_counts');

  test.each([
    ['context.risk > 5', true],
    ['resource.owner != user.id', true],
    ['!has(context.ip) || context.ip != user.ip', true],
    ["'team:a' in user.groups || context.risk > 5", true],
    ['!(timestamp(context.t) > now)', true],
    ['context.teams.exists(t, t in user.groups)', true],
    ["user.id == 'a' ? context.a : context.b", true],
    ["resource.type == 'metric' && context.a", true],
    ["resource.type == 'doc' && context.a", false],
    ['has(context.risk) && context.risk > 5', false],
    ['has(resource.owner) ? resource.owner != user.id : false', false],
    ["'risk' in context && context.risk > 5", false],
    ["!('role:admin' in user.groups) && context.risk > 5", false],
    ["resource.id == 'pay' && context.risk > 5", false],
    ['user.groups.exists(g, g == context.team)', false],
    ['now.getHours() > 18', false],
    ['true', false],
  ])('on a metric, when %s: %s', async (when, expected) => {
    expect(await warns(`p, anyone, o, metric, *, read, deny, when ${when}`)).toBe(expected);
  });

  test.each([
    ['org, *, manage_roles, deny', true],
    ['datasource, *, query, deny', true],
    ['*, *, read, deny', true],
    ['folder, top, *, deny', true],
    ['folder, *, read, deny', true],
    ['folder, other, read, deny', false],
    ['*, *, export, deny', false],
    ['doc, *, read, deny', false],
    ['metric, *, read, allow', false],
  ])('%s: %s', async (cells, expected) => {
    const tree = [
      'g3, metric, m, folder, f, o',
      'g3, folder, f, folder, top, o',
      'g3, doc, d, folder, other, o',
    ];
    expect(await warns(...tree, `p, anyone, o, ${cells}, when context.a`)).toBe(expected);
  });
});

test.each([
  ['', [', when user.a'], false],
  [', when user.a', [', when user.b'], false],
  [', when user.a', [', when user.a'], true],
  [', when user.a', [''], true],
  ['', ['', ', when user.a'], true],
])('an allow%s under denies %j is overridden: %s', async (allow, denies, expected) => {
  const lines = denies.map((deny) => `p, anyone, o, doc, d, read, deny${deny}`);
  expect(await codesOf(`p, user:a, o, doc, d, read, allow${allow}`, ...lines)).toEqual(
    expected ? ['overridden'] : [],
  );
});

test('a role that a condition names is not empty, and is compared with other spellings', async () => {
  const holder = 'g, user:a, role:lead, o';
  expect(await codesOf(holder, `${ALLOW}'role:lead' in user.groups`)).toEqual([]);
  expect(await codesOf(holder, `${ALLOW}'role:Lead' in user.groups`)).toEqual([
    'empty_role',
    'similar_names',
  ]);
});
