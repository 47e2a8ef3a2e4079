import { newEnforcer } from 'casbin';
import { join } from 'node:path';
import { packagePath } from '../../src/core/package-path';
import { ADMIN_KEY } from '../support/calls';
import { runCommand } from '../support/command';
import { describeEachStore, describeWithMongo, freshMongoUri } from '../support/mongo';
import { policyFolders } from '../support/policy-folder';
import { serverWithPeople } from '../support/server';

const POLICY = [
  `p, user:a, o, doc, *, read, allow`,
  `p, user:a, o, doc, close, read, deny, 2999-01-01T00:00:00.000Z, "when user.a == ""))"""`,
  `p, user:a, o, doc, comma, read, deny, "when user.a in ["""", 'x, y']"`,
  `p, user:a, o, doc, open, read, deny, "when user.a.contains('(')"`,
  `p, user:b, o, doc, d, read, allow, "when user.a"`,
  `p, user:b, o, doc, d, read, allow, "when user.b"`,
  '',
].join('\n');

const folderWith = policyFolders();
const fileWith = (text: string, name = 'p.csv') => join(folderWith({ [name]: text }), name);

async function stockAllows(file: string, user: string, id: string): Promise<boolean> {
  const enforcer = await newEnforcer(packagePath('model.conf'), file);
  return enforcer.enforce(`user:${user}`, 'o', 'doc', id, 'read', '', [], []);
}

test('stock Casbin takes a plain allow with a condition for an unconditional one', async () => {
  const file = fileWith('p, user:b, o, doc, d, read, allow, "when false"');
  expect(await stockAllows(file, 'b', 'd')).toBe(true);
});

test('fmt sorts conditional rules, drops only true duplicates, and reads its own JSON', async () => {
  const again = 'p, user:b, o, doc, d, read, allow_if, When user.a\n';
  const file = fileWith(again + POLICY.split('\n').toReversed().join('\n'));
  expect(await runCommand(['fmt', file])).toEqual({ code: 0, stdout: POLICY, stderr: '' });
  const json = fileWith((await runCommand(['fmt', '--json', file])).stdout, 'p.json');
  expect((await runCommand(['fmt', json])).stdout).toBe(POLICY);
});

function oldModel(): string {
  return fileWith(
    `[request_definition]\nr = sub, obj, act\n[policy_definition]\np = sub, obj, act, eft
[policy_effect]\ne = some(where (p.eft == allow)) && !some(where (p.eft == deny))
[matchers]\nm = r.sub == p.sub && r.obj == p.obj && r.act == p.act`,
    'model.conf',
  );
}

test.each(['allow', 'allow_if', 'deny'])('import refuses %s with a condition', async (effect) => {
  const file = fileWith(`p, a, d, read, ${effect}, "when user.a"`);
  expect(await runCommand(['import', oldModel(), file])).toMatchObject({
    code: 1,
    stdout: '',
    stderr: expect.stringMatching(/"when user.a", a value too many/),
  });
});

describeWithMongo('import from our own database', () => {
  let uri: string;
  const server = serverWithPeople(() => ({
    dataDir: folderWith({}),
    mongodbUri: (uri = freshMongoUri()),
  }));

  test('is refused, rather than dropping conditions', async () => {
    await server.add('p, user:b, o, doc, d, read, allow, when user.a');
    const from = ['--from-mongodb', uri];
    expect(await runCommand(['import', oldModel(), ...from])).toMatchObject({
      code: 1,
      stdout: '',
      stderr: expect.stringMatching(/allow_if,user.a.*a value too many/),
    });
  });
});

describeEachStore((newLocation) => {
  const server = serverWithPeople(newLocation);
  const run = (...args: string[]) =>
    runCommand(args, { HASACCESS_URL: server.url, HASACCESS_KEY: ADMIN_KEY });

  async function exported(): Promise<string> {
    expect((await run('apply', fileWith(POLICY))).code).toBe(0);
    return fileWith((await run('export', '--source', 'policy')).stdout);
  }

  test('an export gives stock Casbin no conditional allow, and each conditional deny whole', async () => {
    const file = await exported();
    expect(await stockAllows(file, 'a', 'd')).toBe(true);
    expect(await stockAllows(file, 'b', 'd')).toBe(false);
    for (const id of ['close', 'comma', 'open'])
      expect(await stockAllows(file, 'a', id)).toBe(false);
  });

  test('an export holds the rules that were applied, and import does not convert it', async () => {
    const file = await exported();
    expect((await run('fmt', file)).stdout).toBe(POLICY);
    expect((await run('apply', file)).stdout).toContain('No changes');
    expect(await run('import', packagePath('model.conf'), file)).toMatchObject({
      code: 1,
      stdout: '',
    });
  });
});
