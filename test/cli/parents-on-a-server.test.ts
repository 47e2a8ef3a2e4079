import { ADMIN_KEY, ok } from '../support/calls';
import { runCommand } from '../support/command';
import { describeEachStore } from '../support/mongo';
import { policyFolders } from '../support/policy-folder';
import { serverWithPeople } from '../support/server';

const TREE = ['g3, doc, d, folder, a:b, acme', 'g3, folder, a:b, folder, top, acme'];
const ALLOW = 'p, members, acme, doc, *, read, allow';
const DENY = 'p, user:cy, acme, folder, top, read, deny';

const folderWith = policyFolders();
const policy = (...lines: string[]) => folderWith({ 'p.csv': lines.join('\n') });

describeEachStore((newLocation) => {
  const server = serverWithPeople(newLocation);
  const run = (...args: string[]) =>
    runCommand(args, { HASACCESS_URL: server.url, HASACCESS_KEY: ADMIN_KEY });
  const cyReads = () => server.allows('cy', 'read', 'doc:d');

  /** Has ben create the doc "mine" in a folder, which makes a share and a link of the source `assets`. */
  async function createInside(id: string) {
    await server.add(
      'p, user:ben, acme, *, *, create, allow',
      `p, user:ben, acme, folder, ${id}, can_edit, allow`,
    );
    await ok(
      server.as('ben').post('objects', { type: 'doc', id: 'mine', parent: { type: 'folder', id } }),
    );
  }

  test('apply adds parents, moves an object in one change, and removes them', async () => {
    const files = policy(...TREE, ALLOW, DENY);
    expect((await run('plan', files)).stdout).toContain(`+ ${TREE[0]}`);
    expect((await run('apply', files)).code).toBe(0);
    expect(await cyReads()).toBe(false);
    expect((await run('apply', files)).stdout).toContain('No changes');

    // Beside the old links, the new one would make a cycle.
    const inverted = policy(TREE[0], 'g3, folder, top, folder, a:b, acme', ALLOW, DENY);
    expect(JSON.parse((await run('apply', inverted, '--json')).stdout)).toMatchObject({
      added: 1,
      removed: 1,
      applied: true,
    });
    expect(await cyReads()).toBe(true);
  });

  test("apply refuses a cycle with the server's links, and a link of another source", async () => {
    await run('apply', policy(...TREE), '--source', 'tree');
    const { revision } = server.runtime.ledger;
    expect((await run('apply', policy('g3, folder, top, doc, d, acme'))).stderr).toMatch(
      /cycle: the folder "top"/,
    );
    expect((await run('apply', policy(TREE[0]))).stderr).toMatch(/belongs to the source "tree"/);
    expect(server.runtime.ledger.revision).toBe(revision);
  });

  test("apply leaves users' links alone, and an export holds them as it does shares", async () => {
    await createInside('top');
    await run('apply', policy(...TREE));
    for (const flags of [[], ['--org', 'acme'], ['--source', 'assets']]) {
      const { stdout, stderr } = await run('export', ...flags);
      expect(stdout).toContain('g3, doc, mine, folder, top, acme\n');
      expect(stdout).toContain('p, user:ben, acme, doc, mine, owner, allow\n');
      expect(stderr).toBe('');
      expect((await runCommand(['fmt', policy(stdout)])).stdout).toBe(stdout);
    }
  });

  test('an export warns that stock Casbin skips its links, once they carry a deny', async () => {
    await server.add(...TREE, 'p, user:cy, acme, doc, d, read, deny');
    expect((await run('export')).stderr).toBe('');
    await server.add(DENY);
    expect((await run('export')).stderr).toMatch(
      /^Some denies are inherited through g3 .*r\.within\.\n$/,
    );
  });

  test("an export of one source warns when another source's link carries its deny", async () => {
    await run('apply', policy(...TREE, DENY));
    await server.add('g3, doc, aside, folder, elsewhere, acme');
    expect((await run('export', '--source', 'policy')).stderr).not.toContain('leaves out');
    await createInside('a:b');
    const { stdout, stderr } = await run('export', '--source', 'policy');
    expect(stdout).toBe([DENY, ...TREE, ''].join('\n'));
    expect(stderr).toMatch(
      /leaves out parent rules .*"assets" puts the doc "mine" inside the folder "a:b"/,
    );
  });

  describe('check', () => {
    const check = (...args: string[]) => run('check', 'cy', 'read', ...args, '--org', 'acme');

    test('takes a parent whose id holds a colon, and explains the chain of ancestors', async () => {
      await server.add(...TREE, ALLOW, DENY);
      expect((await check('doc:new')).code).toBe(0);
      const lines = [
        'denied by a rule',
        `  ${DENY}`,
        '    through user:cy',
        '    inside folder:a:b, inside folder:top',
        `  ${ALLOW}`,
        '    through user:cy > members',
        '',
      ];
      const denied = { code: 1, stdout: lines.join('\n'), stderr: '' };
      expect(await check('doc:new', '--parent', 'folder:a:b', '--explain')).toEqual(denied);
      expect(await check('doc:d', '--explain')).toEqual(denied);
    });

    test('cannot run with a parent that is not one', async () => {
      for (const [parent, cause] of [
        ['folder', 'must be TYPE:ID'],
        ['folder:', 'must be TYPE:ID'],
        [':top', 'must be TYPE:ID'],
        ['metric:m', 'a metric cannot be a parent'],
      ]) {
        expect(await check('doc:d', '--parent', parent)).toEqual({
          code: 2,
          stdout: '',
          stderr: expect.stringContaining(cause),
        });
      }
    });
  });
});
