import { office, ref } from '../objects/office';
import { ok } from '../support/calls';
import { temporaryFolders } from '../support/folders';

const newFolder = temporaryFolders();
const { server, share, refused } = office(() => ({ dataDir: newFolder() }));
const reading = { user: 'cy', org: 'acme', action: 'read', type: 'doc' };
const parent = ref('folder:payroll');
const post = (path, body) => ok(server.admin.post(path, body));
const evaluation = (properties, type = 'doc') => ({
  subject: { type: 'user', id: 'cy' },
  action: { name: 'read' },
  resource: { type, id: 'new', properties },
  context: { org: 'acme' },
});

beforeEach(() => ok(share('fay', 'folder:finance', 'user:cy', 'can_view')));

test('every route that decides takes a parent', async () => {
  const asked = { ...reading, id: 'new', parent };
  expect((await post('/v1/check', { ...reading, id: 'new' })).allowed).toBe(false);
  expect((await post('/v1/check', { ...asked, explain: true })).rules).toMatchObject([
    { rule: { id: 'finance' }, via: ['user:cy'], ancestors: [parent, ref('folder:finance')] },
  ]);
  const { results } = await post('/v1/check/batch', {
    ...reading,
    parent,
    checks: [{ id: 'a' }, { id: 'b', parent: { type: 'folder', id: 7 } }],
  });
  expect(results.map(({ allowed }) => allowed)).toEqual([true, false]);
  expect((await post('/v1/list/users', { ...asked, user: undefined })).data).toEqual([
    { id: 'cy' },
    { id: 'fay' },
  ]);
  expect((await post('/v1/list/actions', { ...asked, action: undefined })).data).toEqual([
    { action: 'create' },
    { action: 'read' },
  ]);
  expect(await post('/access/v1/evaluation', evaluation({ parent }))).toEqual({ decision: true });
  expect((await post('/access/v1/search/subject', evaluation({ parent }))).results).toHaveLength(2);
  expect((await post('/access/v1/search/action', evaluation({ parent }))).results).toHaveLength(2);
});

test('a given parent hides no stored one', async () => {
  await server.add('p, user:cy, acme, folder, payroll, read, deny');
  expect(
    (await post('/v1/check', { ...reading, id: 'salaries', parent: ref('folder:finance') })).reason,
  ).toBe('denied');
});

test('a parent that no rule could state is a 400, which AuthZEN ignores', async () => {
  for (const bad of [
    ref('org:acme'),
    ref('metric:m'),
    ref('folder:*'),
    { type: 'folder' },
    'folder:payroll',
  ]) {
    await refused(
      () => server.admin.post('/v1/check', { ...reading, parent: bad }),
      400,
      /^parent/,
    );
    await refused(
      () => server.admin.post('/v1/check/batch', { ...reading, checks: [{ parent: bad }] }),
      400,
      /^checks.0.parent/,
    );
    expect(await post('/access/v1/evaluation', evaluation({ parent: bad }))).toEqual({
      decision: false,
    });
  }
  await server.add('p, user:dee, acme, folder, payroll, *, allow');
  await refused(
    () =>
      server.admin.post('/v1/check', { ...reading, user: 'dee', type: 'org', id: 'acme', parent }),
    400,
    'an org cannot be inside',
  );
  await ok(server.admin.post('/access/v1/evaluation', evaluation({ parent }, 'org')));
  await refused(() => server.admin.post('/v1/list/objects', { ...reading, parent }), 400, 'parent');
});

test("a user's own key gives no parent", async () => {
  const [cy, fay] = [await server.ownKey('cy'), await server.ownKey('fay')];
  for (const [path, body] of [
    ['check', { ...reading, parent }],
    ['check/batch', { ...reading, checks: [{ parent }] }],
    ['list/actions', { ...reading, action: undefined, parent }],
    ['list/filter', { ...reading, parent_type: 'folder' }],
  ]) {
    await refused(() => cy.post(`/v1/${path}`, body), 403, 'may not give parent');
  }
  await refused(
    () => fay.post('/v1/list/users', { ...reading, user: undefined, id: 'salaries', parent }),
    403,
    'may not give parent',
  );
  expect(await ok(cy.post('/access/v1/evaluation', evaluation({ parent })))).toEqual({
    decision: false,
  });
});

test("a user's own key learns no id by way of a folder", async () => {
  await server.add('p, user:ben, acme, folder, finance, update, allow');
  const ben = await server.ownKey('ben');
  const updating = { org: 'acme', action: 'update', type: 'doc' };
  expect(await ok(ben.post('/v1/list/filter', updating))).toMatchObject({
    allow: { ids: [] },
    partial: true,
  });
  expect((await ok(ben.post('/v1/list/objects', updating))).data).toEqual([]);

  await server.remove('p, user:ben, acme, folder, finance, update, allow');
  await ok(share('fay', 'doc:salaries', 'user:ben', 'can_view'));
  await server.add('p, members, acme, folder, finance, update, deny');
  const explained = await ok(ben.post('/v1/check', { ...updating, id: 'salaries', explain: true }));
  expect(explained).toMatchObject({
    reason: 'denied',
    rules: [{ rule: { type: 'folder', id: '*' } }],
  });
  expect(JSON.stringify(explained)).not.toMatch(/finance|payroll/);

  await server.add('p, user:ben, acme, folder, finance, read, deny');
  const unread = await ok(
    ben.post('/v1/check', { ...updating, action: 'read', id: 'salaries', explain: true }),
  );
  expect(unread.rules.map(({ rule }) => [rule.effect, rule.id])).toEqual([
    ['deny', '*'],
    ['allow', 'salaries'],
  ]);
});
