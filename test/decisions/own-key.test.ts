import { ok } from '../support/calls';
import { temporaryFolders } from '../support/folders';
import { HOUR, inHours, serverWithPeople } from '../support/server';

const newFolder = temporaryFolders();
const server = serverWithPeople(() => ({ dataDir: newFolder() }), { sweeps: false });
const about = (action, more = {}) => ({ org: 'acme', type: 'metric', action, ...more });
const search = (action) => ({
  subject: { type: 'user', id: 'ben' },
  action: { name: action },
  resource: { type: 'metric' },
  context: { org: 'acme' },
});

let ben;
beforeEach(async () => {
  ben = await server.ownKey('ben');
  for (const id of ['private', 'linked', 'shared'])
    await ok(server.as('fay').post('metrics', { id, name: 'M' }));
  await ok(server.as('fay').put('metrics/linked/link', {}));
  await ok(
    server.as('fay').put('metrics/shared/sharing', { subjects: ['user:ben'], role: 'full_access' }),
  );
});

async function idsIn(reply) {
  return [...new Set(JSON.stringify(await ok(reply)).match(/private|linked|shared|named/g))].sort();
}

test('a list of objects holds those that the user may read or that their own allows name', async () => {
  await server.add('p, role:querier, acme, metric, named, create, allow');
  expect(await idsIn(ben.post('/v1/list/objects', about('create')))).toEqual(['named', 'shared']);
  expect(await idsIn(ben.post('/access/v1/search/resource', search('create')))).toEqual([
    'named',
    'shared',
  ]);
  expect(
    await idsIn(server.admin.post('/v1/list/objects', about('create', { user: 'ben' }))),
  ).toEqual(['linked', 'named', 'private', 'shared']);
});

test('an open link puts its asset in no list and no filter', async () => {
  for (const list of ['objects', 'filter'])
    expect(await idsIn(ben.post(`/v1/list/${list}`, about('read')))).toEqual(['shared']);
});

describe('an id that only a deny of theirs names', () => {
  beforeEach(() =>
    server.add(
      'p, role:querier, acme, metric, private, *, deny',
      'p, role:querier, acme, metric, *, update, allow',
    ),
  );

  test('is not in their filter, which passes less instead', async () => {
    expect(await ok(ben.post('/v1/list/filter', about('update')))).toMatchObject({
      allow: { all: false, ids: ['shared'] },
      deny: { ids: [] },
      partial: true,
    });
    expect(
      await ok(server.admin.post('/v1/list/filter', about('update', { user: 'ben' }))),
    ).toMatchObject({ allow: { all: true }, deny: { ids: ['private'] } });
  });

  test("is not in their permissions, or in a role's", async () => {
    await server.add('g, user:ben, role:viewer, acme');
    for (const path of ['members/ben/permissions', 'roles', 'roles/querier']) {
      expect(await idsIn(ben.get(path))).not.toContain('private');
      expect(await idsIn(server.as('ana').get(path))).toContain('private');
    }
  });

  test('is not told from an id that does not exist by an explanation', async () => {
    const rulesOn = async (id) =>
      (await ok(ben.post('/v1/check', about('update', { id, explain: true })))).rules;
    expect(await rulesOn('private')).toEqual(await rulesOn('absent'));
  });
});

test('a list of users names only people whom the caller could find', async () => {
  const users = async () =>
    JSON.stringify(await ok(ben.post('/v1/list/users', about('read', { id: 'shared' }))))
      .match(/"(ana|ben|cy|dan|fay)"/g)
      .join(' ');
  expect(await users()).toBe('"ben" "fay"');
  await server.add('g, user:ben, role:viewer, acme');
  expect(await users()).toBe('"ana" "ben" "dan" "fay"');
});

test('/v1/me lists the orgs that a user belongs to now', async () => {
  const orgs = async (caller) => (await ok(caller.get('/v1/me'))).orgs;
  await server.add(`g, user:ben, team:t, globex, ${inHours(1)}`);
  const key = async (more) => (await ok(server.admin.post('/v1/keys', { name: 'K', ...more }))).key;
  const bound = await key({ scopes: ['act_as'], org: 'globex' });

  expect(await orgs(ben)).toEqual(['acme', 'globex']);
  expect(await orgs(server.withKey(bound, 'ben'))).toEqual(['globex']);
  expect(await orgs(server.as('nobody'))).toEqual([]);
  expect(await orgs(server.admin)).toBeUndefined();
  const checker = server.withKey(await key({ scopes: ['check'] }), 'ben');
  expect((await checker.get('/v1/me')).body.orgs).toBeUndefined();
  server.time.now += HOUR;
  expect(await orgs(ben)).toEqual(['acme']);
});
