import { sweep } from '../../src/ledger/sweeper';
import { ok } from '../support/calls';
import { describeEachStore } from '../support/mongo';
import { rule, rules } from '../support/rules';
import { addPeople, HOUR, inHours, servers, type TestServer } from '../support/server';
import { AWKWARD_CONDITIONS, rulesIn } from './fixtures';

// Conditional rules on their way through the routes, the store and the history.

const ALLOW = 'p, user:ben, acme, doc, *, read, allow';
const DENY = 'p, user:ben, acme, doc, *, read, deny';
const DRAFT = `${ALLOW}, when resource.status == 'draft'`;
const FINAL = `${ALLOW}, when resource.status == 'final'`;
const HELD = `${DENY}, when has(resource.hold)`;

async function allows({ admin }: TestServer, resource: object, headers = {}) {
  const question = { user: 'ben', org: 'acme', action: 'read', type: 'doc', id: 'd' };
  const body = { ...question, attributes: { resource } };
  return (await ok(admin.post('/v1/check', body, headers))).allowed;
}

/** Whether ben may read a draft, a final document, and a draft that is on hold. */
const answers = (server: TestServer, headers = {}) =>
  Promise.all(
    [{ status: 'draft' }, { status: 'final' }, { status: 'draft', hold: true }].map((resource) =>
      allows(server, resource, headers),
    ),
  );

const storedOnDocs = async ({ runtime }: TestServer) =>
  (await rulesIn(runtime.store)).filter(
    (each) => each.kind === 'permission' && each.type === 'doc',
  );

const revert = ({ admin }: TestServer, { revision }: { revision: string }) =>
  admin.post(`/v1/changes/${revision}/revert`, {});

describeEachStore((newLocation) => {
  const start = servers(newLocation);

  test('a second instance follows conditions, and one that starts later loads them', async () => {
    const location = newLocation();
    const [writer, follower] = [await start({}, location), await start({}, location)];
    const after = ({ revision }) => ({ 'x-min-revision': revision });
    const added = await writer.add(DRAFT, FINAL, HELD);
    expect(await answers(follower, after(added))).toEqual([true, true, false]);
    const removed = await writer.remove(FINAL, ALLOW, DENY);
    expect(await answers(follower, after(removed))).toEqual([true, false, false]);

    await Promise.all([writer.close(), follower.close()]);
    expect(await answers(await start({}, location))).toEqual([true, false, false]);
  });

  test('paging lists each of the rules that differ only in their conditions, once', async () => {
    const server = await start();
    const add = [ALLOW, DENY].flatMap((line) =>
      [undefined, ...AWKWARD_CONDITIONS].map((when) => ({ ...rule(line), when })),
    );
    await ok(server.admin.post('/v1/rules', { add }));
    const listed = [];
    for (let query = ''; ;) {
      const page = await ok(server.admin.get(`/v1/rules?type=doc&page_size=1${query}`));
      listed.push(...page.data);
      if (page.next_cursor === null || listed.length > add.length) break;
      query = `&cursor=${page.next_cursor}`;
    }
    expect(listed).toHaveLength(add.length);
    expect(listed).toEqual(expect.arrayContaining(add.map((each) => ({ ...each, source: 'api' }))));
  });

  test("putting a source replaces a changed condition, and leaves others' lookalikes", async () => {
    const server = await start();
    const put = (...lines: string[]) =>
      ok(server.admin.put('/v1/sources/git', { rules: rules(...lines) }));
    await server.add(HELD);
    await put(DRAFT, DENY);
    const { revision } = await put(FINAL);
    expect((await put(FINAL)).revision).toBe(revision);
    expect(await storedOnDocs(server)).toEqual([
      { ...rule(FINAL), source: 'git' },
      { ...rule(HELD), source: 'api' },
    ]);
  });

  test('the sweeper removes only the condition that has expired', async () => {
    const server = await start({ sweeps: false });
    await server.add(`${DRAFT}, ${inHours(1)}`, FINAL, `${DENY}, ${inHours(1)}`, HELD);
    server.time.now += 2 * HOUR;
    await sweep(server.runtime.ledger, () => server.time.now);
    expect(await storedOnDocs(server)).toMatchObject(rules(FINAL, HELD));
  });

  describe('a change of condition', () => {
    async function changed() {
      const server = await start();
      await addPeople(server);
      await server.add(DRAFT, HELD);
      const edit = { remove: rules(DRAFT), add: rules(FINAL) };
      return { server, change: await ok(server.admin.post('/v1/rules', edit)) };
    }

    test("shows both conditions in the history and in the org's audit", async () => {
      const { server } = await changed();
      for (const path of ['/v1/changes', 'audit']) {
        const { data } = await ok(server.admin.get(`${path}?newest_first=true&page_size=1`));
        expect(data).toMatchObject([{ removed: rules(DRAFT), added: rules(FINAL) }]);
      }
    });

    test('is reverted, and leaves a condition that was added since', async () => {
      const { server, change } = await changed();
      const other = `${ALLOW}, when resource.status == 'other'`;
      await server.add(other);
      await ok(revert(server, change));
      expect(await storedOnDocs(server)).toMatchObject(rules(DRAFT, other, HELD));
      expect(await answers(server)).toEqual([true, false, false]);
    });

    test('is not reverted once the new condition has been dropped', async () => {
      const { server, change } = await changed();
      await ok(server.admin.post('/v1/rules', { remove: rules(FINAL), add: rules(ALLOW) }));
      expect(await revert(server, change)).toMatchObject({
        status: 409,
        body: { detail: expect.stringContaining(FINAL) },
      });
    });
  });

  test.each([
    ['restore a conditional allow', (server: TestServer) => server.remove(DRAFT)],
    ['lift a conditional deny', (server: TestServer) => server.add(HELD)],
  ])('a revert may not %s for a member who has since been removed', async (_, makeChange) => {
    const server = await start();
    await addPeople(server);
    await server.add(DRAFT);
    const change = await makeChange(server);
    await server.remove('g, user:ben, role:querier, acme');
    await server.add('g, user:ben, role:viewer, acme');
    expect(await revert(server, change)).toMatchObject({
      status: 409,
      body: { detail: expect.stringContaining('user:ben has since been removed') },
    });
  });

  test('a revert may not restore a conditional allow of a role that has since been deleted', async () => {
    const server = await start();
    const lines = ['a', 'b', 'c'].map(
      (name) => `p, role:r, acme, doc, *, read, allow, when context.${name}`,
    );
    await server.add(...lines);
    const change = await server.remove(lines[0]);
    await ok(server.admin.delete('roles/r'));
    expect(await storedOnDocs(server)).toEqual([]);
    await server.add(lines[1]);
    expect((await revert(server, change)).body.detail).toMatch(/role:r has since been removed/);
  });
});
