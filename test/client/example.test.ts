import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { ADMIN_KEY, callsTo, ok, statusOf } from '../support/calls';
import { temporaryFolders } from '../support/folders';
import { CLI, launch, run } from '../support/process';
import { serverWithPeople } from '../support/server';
import { until } from '../support/until';

// The example imports the built client, as a user's program does.
const newFolder = temporaryFolders();
const server = serverWithPeople(() => ({ dataDir: newFolder() }));
let example;
let ana, ben, cy, dee, visitor;

beforeEach(async () => {
  const asAdmin = { HASACCESS_URL: server.url, HASACCESS_KEY: ADMIN_KEY };
  const apply = ['apply', 'docs/examples/documents.csv', '--source', 'documents'];
  expect(await run(CLI, apply, asAdmin)).toMatchObject({ code: 0 });
  const scopes = ['check', 'act_as'];
  const { key } = await ok(server.admin.post('/v1/keys', { name: 'documents', scopes }));

  const folder = newFolder();
  mkdirSync(folder);
  example = launch('docs/examples/documents.mjs', [], {
    HASACCESS_URL: server.url,
    HASACCESS_KEY: key,
    DATABASE: join(folder, 'documents.db'),
    PORT: '0',
  });
  const { output } = example;
  await until('the example to print a line', () => (output.stdout + output.stderr).includes('\n'));
  expect(output).toEqual({ stdout: expect.stringContaining('listening'), stderr: '' });
  const url = `${output.stdout.trim().split(' ').at(-1)}/orgs/acme`;
  [ana, ben, cy, dee, visitor] = ['ana', 'ben', 'cy', 'dee', undefined].map((user) =>
    callsTo(url, user && { 'x-user': user }),
  );
});
afterEach(() => {
  example?.child.kill();
  return example?.ended();
});

const create = async (user, type, title, folder?) =>
  (await ok(user.post(`/${type}`, { title, folder }))).id;
const titles = async (user, type = 'document') =>
  (await ok(user.get(`/${type}`))).map(({ title }) => title);
const revision = () => server.runtime.ledger.revision;

test('sharing a folder, a deny, a move and a leaver show alike in the route and the list', async () => {
  const plans = await create(ana, 'folder', 'Plans');
  const drafts = await create(ana, 'folder', 'Drafts', plans);
  const budget = await create(ana, 'document', 'Budget', drafts);
  await create(ana, 'document', 'Diary');
  const seenBy = async (user) => [
    await statusOf(user.get(`/document/${budget}`)),
    await titles(user),
  ];
  const [SEEN, HIDDEN] = [
    [200, ['Budget']],
    [403, []],
  ];
  expect(await seenBy(ana)).toEqual([200, ['Budget', 'Diary']]);
  expect(await seenBy(ben)).toEqual(HIDDEN);
  expect(await seenBy(dee)).toEqual(HIDDEN);
  expect(await statusOf(visitor.get(`/document/${budget}`))).toBe(401);
  expect(await statusOf(ana.get('/document/none'))).toBe(404);

  await ok(ana.put(`/folder/${plans}/sharing/user:ben`, { role: 'can_view' }));
  expect(await seenBy(ben)).toEqual(SEEN);
  expect(await titles(ben, 'folder')).toEqual(['Drafts', 'Plans']);
  expect(await statusOf(ben.put(`/folder/${plans}/sharing/user:cy`, { role: 'can_view' }))).toBe(
    403,
  );

  const deny = `p, user:ben, acme, folder, ${drafts}, read, deny`;
  await server.add(deny);
  expect(await seenBy(ben)).toEqual(HIDDEN);
  await server.remove(deny);

  await ok(ana.put(`/folder/${drafts}/folder`, { folder: null }));
  expect(await seenBy(ben)).toEqual(HIDDEN);
  await ok(ana.put(`/document/${budget}/folder`, { folder: plans }));
  expect(await seenBy(ben)).toEqual(SEEN);
  await ok(ana.delete(`/folder/${plans}/sharing/user:ben`));
  expect(await seenBy(ben)).toEqual(HIDDEN);

  await ok(ana.put(`/document/${budget}/sharing/user:cy`, { role: 'can_view' }));
  expect(await seenBy(cy)).toEqual(SEEN);
  await ok(server.admin.delete('members/cy'));
  expect(await seenBy(cy)).toEqual(HIDDEN);

  await ok(ana.delete(`/document/${budget}`));
  expect(await seenBy(ana)).toEqual([404, ['Diary']]);
  expect(await server.allows('ana', 'read', `document:${budget}`)).toBe(false);
});

test('when the table or hasaccess refuses, neither changes', async () => {
  const plans = await create(ana, 'folder', 'Plans');
  const drafts = await create(ana, 'folder', 'Drafts', plans);
  const budget = await create(ana, 'document', 'Budget', drafts);
  // hasaccess would let ana use any folder, so only the table refuses one that does not exist.
  await server.add('p, user:ana, acme, folder, *, full_access, allow');
  const state = async () => [
    revision(),
    await ok(ana.get('/folder')),
    await ok(ana.get('/document')),
  ];
  const before = await state();

  const refusals = [
    [403, ben.post('/document', { title: 'Mine', folder: plans })],
    [403, ben.put(`/document/${budget}/folder`, { folder: null })],
    [403, ben.delete(`/document/${budget}`)],
    [400, ana.put(`/folder/${plans}/folder`, { folder: drafts })],
    [400, ana.post('/document', { title: {} })],
    [409, ana.post('/document', { folder: plans })],
    [409, ana.post('/metric', { title: 'Revenue' })],
    [409, ana.put(`/document/${budget}/folder`, { folder: 'none' })],
    [404, ana.put('/folder/none/folder', { folder: plans })],
    [409, ana.delete(`/folder/${drafts}`)],
  ];
  expect(await Promise.all(refusals.map(([, reply]) => statusOf(reply)))).toEqual(
    refusals.map(([status]) => status),
  );
  expect(await state()).toEqual(before);

  await server.close();
  const withoutHasaccess = [
    ana.get(`/document/${budget}`),
    ana.get('/document'),
    ana.delete(`/document/${budget}`),
  ];
  expect(await Promise.all(withoutHasaccess.map(statusOf))).toEqual([503, 503, 503]);
  // A row that had been deleted would be a 404.
  expect(await statusOf(ana.get(`/document/${budget}`))).toBe(503);
});
