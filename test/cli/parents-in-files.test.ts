import { createEngine, type ObjectRef, type Parent } from '../../src';
import { MODEL_WITHOUT_PARENTS, RELEASED_MODEL } from '../fixtures/formats/models';
import { runCommand } from '../support/command';
import { policyFolders } from '../support/policy-folder';
import { rules } from '../support/rules';

const folderWith = policyFolders();
const TREE = ['g3, doc, d, folder, low, o', 'g3, folder, low, folder, top, o'];
const chain = (links: number) =>
  Array.from({ length: links }, (_, n) => `g3, folder, f${n}, folder, f${n + 1}, o`);

describe('lint', () => {
  const lint = (...lines: string[]) =>
    runCommand(['lint', '--strict', folderWith({ 'p.csv': lines.join('\n') })]);

  test('a cycle across files is an error at the line that closes it', async () => {
    const yaml =
      '\n- {kind: parent, type: folder, id: top, parent_type: doc, parent_id: d, org: o}';
    const csv = [...TREE, 'p, link, o, doc, d, read, allow', 'p, link, o, doc, x, read, deny'];
    const { code, stdout } = await runCommand([
      'lint',
      folderWith({ 'a.csv': csv.join('\n'), 'b.yaml': yaml }),
    ]);
    expect(code).toBe(1);
    expect(stdout).toMatch(
      /b\.yaml:2: error: makes a cycle: the folder "top" would be inside itself/,
    );
  });

  test('a chain may have 32 links, and not 33', async () => {
    expect((await lint(...chain(32))).code).toBe(0);
    expect((await lint(...chain(33))).stdout).toMatch(
      /p\.csv:33: error: makes a chain of 33 links/,
    );
  });

  test.each([
    ['o, folder, top, *, deny', true],
    ['o, folder, *, read, deny', true],
    ['*, *, low, read, deny', true],
    ['o, folder, top, update, deny', false],
    ['o, folder, @own, read, deny', false],
    ['o, folder, other, read, deny', false],
    ['other, folder, top, read, deny', false],
    ['o, folder, top, read, deny, 2999-01-01T00:00:00Z', false],
  ])('an allow inside a folder is overridden by %j: %s', async (deny, isOverridden) => {
    const { stdout } = await lint(
      'p, user:a, o, doc, d, read, allow',
      `p, user:a, ${deny}`,
      ...TREE,
    );
    expect(stdout).toMatch(isOverridden ? /csv:1: warning: .*never counts.*csv:2\n/ : /0 warnings/);
  });

  test('a deny overrides no allow above it, nor one on a whole type', async () => {
    const allows = ['p, user:a, o, folder, top, read, allow', 'p, user:a, o, doc, *, read, allow'];
    expect((await lint(...TREE, ...allows, 'p, user:a, o, folder, low, *, deny')).code).toBe(0);
  });

  test('a deny at the top of the longest chain is found', async () => {
    const ends = ['p, link, o, folder, f0, read, allow', 'p, link, o, folder, f32, read, deny'];
    expect((await lint(...ends, ...chain(32))).stdout).toContain('never counts');
  });

  test('a parent that a deny spells in another case gets a warning', async () => {
    const { stdout } = await lint(...TREE, 'p, anyone, o, folder, Top, read, deny');
    expect(stdout).toMatch(/csv:3: warning: "Top" differs only in case .*csv:2/);
  });
});

test('fmt puts parents last, and its CSV and JSON read back alike', async () => {
  const fmt = async (name: string, text: string, ...flags: string[]) =>
    (await runCommand(['fmt', folderWith({ [name]: text }), ...flags])).stdout;
  const clean = await fmt('p.csv', 'G3;doc;a, b;folder;-1;o\ng2;edit;update');
  expect(clean).toBe('g2, edit, update\ng3, doc, "a, b", folder," -1", o\n');
  expect(await fmt('p.csv', clean)).toBe(clean);
  expect(await fmt('p.json', await fmt('p.csv', clean, '--json'))).toBe(clean);
});

describe('test', () => {
  const policy = [...TREE, 'g3, doc, e, folder, top, o', 'p, anyone, o, folder, top, read, allow'];
  const run = (...cases: string[]) => {
    const tests = cases.map((fields) => `- { org: o, action: read, ${fields} }`);
    return runCommand([
      'test',
      folderWith({ 'p.csv': policy.join('\n'), 'p.test.yaml': tests.join('\n') }),
    ]);
  };

  test('a failure shows the ancestors, and only the links on the way are exercised', async () => {
    const { stdout } = await run('type: doc, id: d, expect: deny');
    expect(stdout).toContain('through anyone, inside folder:low, inside folder:top\n');
    expect(stdout).toMatch(/No test exercises 1 rule:\n.*p\.csv:3/);
  });

  test('a given parent counts, with or without an id, and exercises the links above it', async () => {
    const inside = 'parent: { type: folder, id: low }, expect: allow';
    const { stdout } = await run(
      `type: doc, id: new, ${inside}`,
      `type: doc, ${inside}`,
      'type: doc, id: new, expect: deny',
    );
    expect(stdout).toMatch(/exercises 2 rules:\n.*csv:1.*\n.*csv:3.*\n3 passed, 0 failed/);
  });

  test.each([
    ['type: doc, parent: "folder:low"', 'parent: '],
    ['type: doc, parent: { type: folder }', 'parent.id: '],
    ['type: doc, parent: { type: folder, id: "*" }', 'parent.id: '],
    ['type: doc, parent: { type: metric, id: m }', 'parent.type: a metric cannot be a parent'],
    ['type: doc, parent: { type: folder, id: low, org: o }', 'parent.org: unknown field'],
    ['type: org, parent: { type: folder, id: low }', 'parent: an org cannot be inside anything'],
  ])('%s is refused at its line', async (fields, message) => {
    const { code, stderr } = await run('type: doc, expect: deny', `${fields}, expect: deny`);
    expect({ code, stderr }).toEqual({
      code: 1,
      stderr: expect.stringContaining(`yaml:2: ${message}`),
    });
  });

  test.each(['id: D', 'parent: { type: folder, id: LOW }', 'parent: { type: Folder, id: low }'])(
    '%s gets one warning, since the rules spell it otherwise',
    async (fields) => {
      const { stdout } = await run(`type: doc, ${fields}, expect: deny`);
      expect(stdout.match(/yaml:1: warning: .*only in case/g)).toHaveLength(1);
    },
  );
});

describe('the library', () => {
  const parent: ObjectRef = { type: 'folder', id: 'top' };
  const link: Parent = {
    kind: 'parent',
    type: 'doc',
    id: 'd',
    parent_type: 'folder',
    parent_id: 'low',
    org: 'o',
  };
  const permissions = rules(
    'p, anyone, o, folder, top, read, allow',
    'p, anyone, o, folder, low, read, deny',
  );
  const question = { org: 'o', action: 'read', type: 'doc' };

  test.each([
    ['its own model', undefined],
    ['the released model', RELEASED_MODEL],
  ])('takes stored and given parents under %s', async (_, model) => {
    const engine = await createEngine({ rules: [link, ...permissions], model });
    const questions = [{ id: 'e' }, { id: 'e', parent }, { id: 'd', parent }].map((more) => ({
      ...question,
      ...more,
    }));
    const reasons = ['no_rule', 'granted', 'denied'];
    expect(questions.map((each) => engine.check(each).reason)).toEqual(reasons);
    expect(engine.checkAll(questions).map(({ reason }) => reason)).toEqual(reasons);
  });

  test('refuses a cycle, an expiry and a parent that cannot be one', async () => {
    await expect(
      createEngine({ rules: [link, ...rules('g3, folder, low, doc, d, o')] }),
    ).rejects.toThrow(/rules\.1.*cycle/);
    await expect(
      createEngine({ rules: [{ ...link, expires_at: '2030-01-01T00:00:00Z' }] }),
    ).rejects.toThrow(/expires_at/);
    const engine = await createEngine({ rules: [] });
    expect(() => engine.check({ ...question, parent: { type: 'org', id: 'o' } })).toThrow(
      /an org cannot be a parent/,
    );
  });

  test('refuses both under a model that cannot take them', async () => {
    const model = MODEL_WITHOUT_PARENTS;
    await expect(createEngine({ rules: [link], model })).rejects.toThrow(/r\.within/);
    const engine = await createEngine({ rules: permissions, model });
    expect(() => engine.check({ ...question, parent })).toThrow(/r\.within/);
  });
});
