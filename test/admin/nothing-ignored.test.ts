import { ok, statusOf } from '../support/calls';
import { temporaryFolders } from '../support/folders';
import { rules } from '../support/rules';
import { inHours, serverWithPeople } from '../support/server';

const newFolder = temporaryFolders();
const server = serverWithPeople(() => ({ dataDir: newFolder() }));
const reading = (id) => ({
  permissions: [{ type: 'metric', id, action: 'read', effect: 'allow' }],
});

beforeEach(async () => {
  await ok(server.admin.put('teams/t', { roles: ['viewer'] }));
  await ok(server.admin.put('roles/r', reading('a')));
  await ok(server.as('ana').post('dashboards', { id: 'd', name: 'D' }));
  await ok(server.as('ana').post('metrics', { id: 'm', name: 'M' }));
});

describe('If-Match', () => {
  const [toCy, renamed] = [{ subjects: ['user:cy'] }, ['patch', { name: 'New' }]];
  const demoted = ['put', { roles: ['viewer'] }];
  const [promoted, widened] = [
    ['put', { roles: ['querier'] }],
    ['put', reading('b')],
  ];

  test.each([
    ['put', 'members/dan', '', { roles: ['data_admin'], teams: ['t'] }, demoted],
    ['patch', 'members/dan', '', { teams: ['t'] }, demoted],
    ['delete', 'members/dan', '', undefined, renamed],
    ['put', 'teams/t', '', { roles: ['r'] }, promoted],
    ['delete', 'teams/t', '', undefined, promoted],
    ['put', 'roles/r', '', reading('c'), widened],
    ['delete', 'roles/r', '', undefined, widened],
    ['put', 'settings', '', { partners: ['a'] }, ['put', { partners: ['b'] }]],
    ['delete', 'dashboards/d', '', undefined, renamed],
    ['put', 'dashboards/d', '/sharing', { ...toCy, role: 'can_view' }, renamed],
    ['delete', 'dashboards/d', '/sharing', toCy, renamed],
    ['put', 'dashboards/d', '/link', {}, renamed],
    ['put', 'dashboards/d', '/tags/q4', undefined, renamed],
    ['put', 'dashboards/d', '/items/metric/m', {}, renamed],
    ['post', 'dashboards/d', '/reorder', { index: 0 }, renamed],
  ])('binds %s %s%s', async (method, path, rest, body, [otherMethod, otherBody]) => {
    const ana = server.as('ana');
    const tag = async () => (await ana.get(path)).headers.get('etag');
    const write = (etag) => statusOf(ana[method](path + rest, body, { 'if-match': etag }));
    const old = await tag();
    await ok(ana[otherMethod](path, otherBody));
    const revision = server.runtime.ledger.revision;
    expect(await write(old)).toBe(412);
    expect(server.runtime.ledger.revision).toBe(revision);
    expect(await write(await tag())).toBeLessThan(300);
  });

  test('is refused by a write that has nothing to match it with', async () => {
    const body = { add: rules('g, user:pal, role:viewer, acme') };
    expect(await statusOf(server.admin.post('/v1/rules', body, { 'if-match': '"1"' }))).toBe(412);
  });
});

test.each([
  ['members/cy', { roles: ['querier'] }],
  ['teams/t', { roles: ['querier'] }],
  ['roles/r', reading('b')],
])('If-None-Match: * creates, and never replaces %s', async (path, body) => {
  const create = (at) => statusOf(server.as('ana').put(at, body, { 'if-none-match': '*' }));
  expect([await create(path), await create(`${path}2`)]).toEqual([412, 200]);
});

test('If-None-Match is refused where it would be ignored', async () => {
  const reply = server.as('ana').put('metrics/m/link', {}, { 'if-none-match': '*' });
  expect(await statusOf(reply)).toBe(400);
});

test('a write warns of a rule that stays a share, has expired, or is not kept', async () => {
  await ok(server.as('ana').put('metrics/m/sharing', { subjects: ['role:r'], role: 'can_view' }));
  const same = rules('p, role:r, acme, metric, m, can_view, allow');
  const permissions = [
    { type: 'metric', id: 'm', action: 'can_view', effect: 'allow' },
    { type: 'metric', id: 'x', action: 'read', effect: 'allow', expires_at: inHours(-1) },
  ];
  const warningsOf = async (reply) => (await ok(reply)).warnings;
  const stays = [expect.stringContaining('exists as a share')];
  expect(await warningsOf(server.admin.post('/v1/rules', { add: same }))).toEqual(stays);
  expect(await warningsOf(server.admin.put('/v1/sources/git', { rules: same }))).toEqual(stays);
  expect(await warningsOf(server.admin.put('roles/r', { permissions }))).toEqual([
    expect.stringMatching(/^permissions.0 was ignored/),
    'permissions.1 has already expired.',
  ]);
  expect(await warningsOf(server.admin.put('teams/empty', { roles: [] }))).toHaveLength(1);
  expect(await warningsOf(server.admin.put('teams/t', { roles: ['r'] }))).toBeUndefined();
});

test("inherit_access: false is refused where a named source's rule would go on passing the item on", async () => {
  const item = (body) => statusOf(server.as('ana').put('dashboards/d/items/metric/m', body));
  await item({});
  const given = rules('p, dashboard:d, acme, metric, m, can_view, allow');
  await ok(server.admin.put('/v1/sources/git', { rules: given }));
  expect(await item({ inherit_access: false })).toBe(409);
});
