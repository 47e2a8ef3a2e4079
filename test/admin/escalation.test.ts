import { IndexedTimeline } from '../../src/engine/indexed/timeline';
import { ok, statusOf } from '../support/calls';
import { temporaryFolders } from '../support/folders';
import { HOUR, inHours, serverWithPeople, START } from '../support/server';

const newFolder = temporaryFolders();
const server = serverWithPeople(() => ({ dataDir: newFolder() }), { sweeps: false });
const put = (by, path, body) => statusOf(server.as(by).put(path, body));
const patch = (by, user, body) => statusOf(server.as(by).patch(`members/${user}`, body));
const share = (by, path, subject, role, more = {}) =>
  put(by, `${path}/sharing`, { subjects: [subject], role, ...more });
const chatOf = (user) => ok(server.as(user).post('chats', { id: 'h', name: 'H', prompt: 'Hi' }));
const deny = (type, id, action) => ({ type, id, action, effect: 'deny' });

afterEach(() => jest.restoreAllMocks());

describe('an admin whose own membership expires', () => {
  beforeEach(() => server.add(`g, user:tim, role:workspace_admin, acme, ${inHours(1)}`));

  test.each([
    ['an empty role', () => put('tim', 'members/tim', { roles: ['workspace_admin', 'x'] })],
    ['a team', () => put('tim', 'members/tim', { roles: ['workspace_admin'], teams: ['x'] })],
    ['no end', () => patch('tim', 'tim', { ends_at: null })],
    ['a later end', () => patch('tim', 'tim', { ends_at: inHours(2) })],
  ])('cannot stay a member by %s', async (_, stay) => {
    expect(await stay()).toBe(403);
    server.time.now += HOUR;
    expect(await statusOf(server.admin.get('members/tim'))).toBe(404);
  });

  test('adds others only for as long', async () => {
    expect(await put('tim', 'members/pal', { roles: ['x'] })).toBe(403);
    expect(await put('tim', 'members/pal', { roles: ['x'], expires_at: inHours(1) })).toBe(200);
  });

  test('lifts a deny from people whose roles end first at the cost of one of them', async () => {
    const people = Array.from({ length: 40 }, (_, n) => n);
    await server.add(
      'p, role:out, acme, dashboard, *, read, deny',
      ...people.flatMap((n) => [
        `g, user:v${n}, role:out, acme, ${inHours((n + 1) / 100)}`,
        `p, members, acme, dashboard, d${n}, read, allow`,
      ]),
    );
    const timelines = jest.spyOn(IndexedTimeline.prototype, 'forecast');
    await server.add(...people.map((n) => `g, user:v${n}, team:t, acme`));
    expect(await statusOf(server.as('tim').delete('roles/out'))).toBe(204);
    expect(new Set(timelines.mock.contexts).size).toBeLessThan(10);
  });

  test('may give a permanent member an empty role', async () => {
    expect(await patch('tim', 'cy', { roles: ['viewer', 'x'] })).toBe(200);
  });
});

test('no number of shares, each with its own end, keeps an admin from running the org', async () => {
  const fay = server.as('fay');
  await ok(fay.post('metrics', { id: 'm', name: 'M' }));
  for (let n = 0; n < 230; n++) {
    const expires_at = new Date(START + HOUR + n * 1000).toISOString();
    await ok(fay.post('dashboards', { id: `d${n}`, name: 'D' }));
    await share('fay', `dashboards/d${n}`, 'members', 'full_access', { expires_at });
  }
  await ok(fay.put('dashboards/d229/items/metric/m', { inherit_access: true }));
  expect(await statusOf(server.as('ana').delete('members/cy'))).toBe(204);
  expect(await put('ana', 'members/pal', { roles: ['viewer'] })).toBe(200);
  expect(await server.allows('pal', 'read', 'metric:m')).toBe(true);
});

test('a change that only takes away is vetted without a single forecast', async () => {
  await chatOf('fay');
  await server.add('g, user:cy, team:t, acme', 'g, user:ben, team:t, acme');
  await share('fay', 'chats/h', 'team:t', 'owner');
  const forecasts = jest.spyOn(IndexedTimeline.prototype, 'forecast');
  expect(await statusOf(server.as('ana').delete('teams/t'))).toBe(204);
  expect(await statusOf(server.as('ana').delete('members/cy'))).toBe(204);
  expect(forecasts).not.toHaveBeenCalled();
  expect(await put('ana', 'members/cy', { roles: ['viewer'] })).toBe(200);
  expect(forecasts).toHaveBeenCalled();
});

describe("a person's own ownership", () => {
  beforeEach(() => put('ana', 'roles/away', { permissions: [deny('*', '*', '*')] }));

  test("is not the admin's gift when a suspension is lifted", async () => {
    await chatOf('ben');
    expect(await patch('ana', 'ben', { roles: ['querier', 'away'] })).toBe(200);
    expect(await server.allows('ben', 'transfer', 'chat:h')).toBe(false);
    expect(await patch('ana', 'ben', { roles: ['querier'] })).toBe(200);
    expect(await server.allows('ben', 'transfer', 'chat:h')).toBe(true);
  });

  test('does not let an admin lift a deny from themself', async () => {
    await chatOf('ana');
    await server.add('g, user:ana, role:out, acme', 'p, role:out, acme, chat, h, *, deny');
    expect(await patch('ana', 'ana', { roles: ['workspace_admin'] })).toBe(403);
    expect(await statusOf(server.as('ana').delete('roles/out'))).toBe(403);
  });
});

describe('a share of owner with a role', () => {
  const addViewer = (by) => put(by, 'members/pal', { roles: ['viewer'] });

  beforeEach(async () => {
    await chatOf('fay');
    await share('fay', 'chats/h', 'role:viewer', 'owner');
  });

  test('does not keep an admin from giving someone else the role', async () => {
    expect(await addViewer('ana')).toBe(200);
    expect(await server.allows('pal', 'transfer', 'chat:h')).toBe(true);
  });

  test('is not for the admin to take', async () => {
    expect(await patch('ana', 'ana', { roles: ['workspace_admin', 'viewer'] })).toBe(403);
    await server.add('g, user:ana, team:mine, acme');
    expect(await put('ana', 'teams/mine', { roles: ['viewer'] })).toBe(403);
  });

  test.each(['read', 'transfer', '*'])('is not given by one who is denied %s', async (action) => {
    await server.add(`p, user:ana, acme, chat, h, ${action}, deny`);
    expect(await addViewer('ana')).toBe(403);
  });

  test('is not given by one who manages members but not roles', async () => {
    await server.add(
      'p, user:dan, acme, org, *, read, allow',
      'p, user:dan, acme, org, acme, manage_members, allow',
    );
    expect(await addViewer('dan')).toBe(403);
    await server.add('p, user:dan, acme, org, acme, manage_roles, allow');
    expect(await addViewer('dan')).toBe(200);
  });

  test('excuses no rule that is not a share', async () => {
    await server.add('p, role:viewer, acme, report, r, read, allow');
    expect(await addViewer('ana')).toBe(403);
  });
});

test.each(['manage_members', 'manage_roles', '*'])(
  'an admin cannot deny %s to everyone who has it',
  async (action) => {
    const permissions = [deny('org', '*', action)];
    expect(await put('ana', 'roles/workspace_admin', { permissions })).toBe(409);
    await server.add('g, user:root, role:root, acme', 'p, role:root, acme, *, *, *, allow');
    expect(await put('ana', 'roles/workspace_admin', { permissions })).toBe(200);
  },
);

test.each(['manage_settings', 'read_audit', 'read'])(
  'nor %s, though its last holder may step down',
  async (action) => {
    const permissions = [deny('org', '*', action)];
    for (const user of ['ben', 'cy', 'dan', 'fay'])
      await ok(server.admin.patch(`members/${user}`, { roles: [], teams: ['t'] }));
    expect(await put('ana', 'roles/workspace_admin', { permissions })).toBe(409);
    await server.add(
      'p, user:ben, acme, org, acme, manage_members, allow',
      'p, user:ben, acme, org, acme, manage_roles, allow',
    );
    expect(await statusOf(server.as('ana').delete('members/ana'))).toBe(204);
  },
);

describe('an asset whose only owner has left', () => {
  const nameOwner = (by, user = 'ben') => share(by, 'chats/h', `user:${user}`, 'owner');

  beforeEach(() => chatOf('fay'));

  test('gets a new one from an admin, once', async () => {
    expect(await nameOwner('ana')).toBe(403);
    await ok(server.as('ana').delete('members/fay'));
    expect(await nameOwner('dan')).toBe(403);
    expect(await nameOwner('ana')).toBe(200);
    expect(await server.allows('ben', 'transfer', 'chat:h')).toBe(true);
    expect(await nameOwner('ana', 'cy')).toBe(403);
  });

  test('has none from the moment that their membership expires', async () => {
    await ok(server.as('ana').patch('members/fay', { ends_at: inHours(1) }));
    expect(await nameOwner('ana')).toBe(403);
    server.time.now += HOUR;
    expect(await nameOwner('ana')).toBe(200);
  });

  test('gets none from an admin who is denied transfer', async () => {
    await ok(server.as('ana').delete('members/fay'));
    await server.add('p, user:ana, acme, chat, h, transfer, deny');
    expect(await nameOwner('ana')).toBe(403);
  });
});

test.each([
  ['put', 'members/cy', { roles: ['viewer', 'x'] }],
  ['patch', 'members/cy', { teams: ['t'] }],
  ['delete', 'members/cy', undefined],
  ['put', 'teams/t', { roles: ['viewer'] }],
  ['put', 'roles/x', { permissions: [] }],
])("a user's dry run of %s %s needs read_audit", async (method, path, body) => {
  const dryRun = () => statusOf(server.as('ana')[method](path, { ...body, dry_run: true }));
  expect(await dryRun()).toBe(200);
  await server.add('p, user:ana, acme, org, acme, read_audit, deny');
  expect(await dryRun()).toBe(403);
  expect(await statusOf(server.as('ana')[method](path, body))).toBeLessThan(300);
});
