import { ok, statusOf } from '../support/calls';
import { temporaryFolders } from '../support/folders';
import { HOUR, inHours, serverWithPeople } from '../support/server';

const newFolder = temporaryFolders();
const server = serverWithPeople(() => ({ dataDir: newFolder() }));
const put = (user, body) => server.admin.put(`members/${user}`, body);

test('it replaces the roles, and keeps what is not given', async () => {
  await ok(put('ana', { roles: ['workspace_admin'], teams: ['growth'], name: 'Ana' }));
  expect(await ok(put('ana', { roles: ['viewer'] }))).toMatchObject({
    email: 'ana@acme.example',
    name: 'Ana',
    roles: ['viewer'],
    teams: ['growth'],
  });
  expect(await server.allows('ana', 'create', 'metric')).toBe(false);
});

test('the same call again makes no revision', async () => {
  const before = server.runtime.ledger.revision;
  await ok(put('cy', { email: 'cy@acme.example', roles: ['viewer'] }));
  expect(server.runtime.ledger.revision).toBe(before);
});

test("it keeps a membership's expiry", async () => {
  await server.add(`g, user:tem, role:querier, acme, ${inHours(1)}`);
  await ok(put('tem', { roles: ['querier'] }));
  expect(await server.allows('tem', 'create', 'metric')).toBe(true);
  server.time.now += HOUR;
  expect(await server.allows('tem', 'create', 'metric')).toBe(false);
});

test('an email is unique in an org, whatever its case, while its holder is a member', async () => {
  const claim = { email: 'CY@acme.example', roles: ['viewer'] };
  expect(await statusOf(put('new', claim))).toBe(409);
  expect(await statusOf(server.admin.put('/v1/orgs/globex/members/new', claim))).toBe(200);
  await server.remove('g, user:cy, role:viewer, acme');
  expect(await statusOf(put('new', claim))).toBe(200);
  expect(await ok(put('cy', { roles: ['viewer'] }))).not.toHaveProperty('email');
});

test('a member needs a role or a team', async () => {
  expect(await statusOf(put('cy', { roles: [] }))).toBe(400);
  expect(await statusOf(put('cy', { roles: [], teams: ['growth'] }))).toBe(200);
});

test('it warns when it ignores expires_at, or makes a temporary member permanent', async () => {
  const warningsOf = async (user, body) => (await ok(put(user, body))).warnings;
  const ignored = [expect.stringMatching(/^expires_at was ignored/)];
  const [roles, expires_at] = [['data_admin'], inHours(1)];
  expect(await warningsOf('dan', { roles, expires_at })).toEqual(ignored);
  expect(await warningsOf('tem', { roles, expires_at })).toBeUndefined();
  expect(await warningsOf('tem', { roles, expires_at })).toBeUndefined();
  expect(await warningsOf('tem', { roles, expires_at: inHours(2) })).toEqual(ignored);
  expect(await ok(put('tem', { roles: ['querier'] }))).toMatchObject({
    ends_at: null,
    warnings: [expect.stringContaining(`was to end at ${inHours(1)}`)],
  });
});
