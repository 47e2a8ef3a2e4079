import { ok, statusOf } from '../support/calls';
import { temporaryFolders } from '../support/folders';
import { serverWithPeople } from '../support/server';

const newFolder = temporaryFolders();
const server = serverWithPeople(() => ({ dataDir: newFolder() }));
const accessOf = async (user, by = 'ana') =>
  (await ok(server.as(by).get(`metrics/m/sharing?user=${user}`))).access;

beforeEach(async () => {
  await server.add('g, user:cy, team:inner, acme', 'g, team:inner, team:t, acme');
  await ok(server.as('fay').post('metrics', { id: 'm', name: 'M' }));
  for (const [subject, role] of [
    ['team:t', 'can_view'],
    ['user:cy', 'can_edit'],
  ])
    await ok(server.as('fay').put('metrics/m/sharing', { subjects: [subject], role }));
});

test('after their own share is withdrawn, it shows what a team still gives them', async () => {
  expect(await accessOf('cy')).toMatchObject({ permission: 'can_edit' });
  for (let n = 0; n < 2; n++) {
    const reply = server.as('fay').delete('metrics/m/sharing', { subjects: ['user:cy'] });
    expect(await statusOf(reply)).toBe(204);
  }
  expect(await accessOf('cy')).toMatchObject({
    has_access: true,
    permission: 'can_view',
    actions: ['read'],
    rules: [{ rule: { subject: 'team:t' }, via: ['user:cy', 'team:inner', 'team:t'] }],
  });
  expect(await accessOf('ben')).toMatchObject({ has_access: false, permission: null, rules: [] });
});

test('it shows the deny that keeps them out', async () => {
  await server.add('p, team:inner, acme, metric, *, read, deny');
  const { has_access, rules } = await accessOf('cy');
  expect([has_access, rules[0].rule.effect]).toEqual([false, 'deny']);
});

test('it needs share, and shows other teams only to one who may list them', async () => {
  expect(await statusOf(server.as('cy').get('metrics/m/sharing?user=fay'))).toBe(403);
  expect(JSON.stringify(await accessOf('cy', 'fay'))).not.toContain('team:inner');
});

test("a guest is shown the asset's own rules, and not the org's roles", async () => {
  await ok(server.admin.put('settings', { partners: ['globex'] }));
  await ok(server.admin.put('/v1/orgs/globex/settings', { partners: ['acme'] }));
  const guest = { subjects: ['user:dee'], role: 'full_access' };
  await ok(server.as('ana').put('metrics/m/sharing', guest));
  expect(await accessOf('dan', 'dee')).toMatchObject({ has_access: true, rules: [] });
  expect((await accessOf('dan', 'fay')).rules).toMatchObject([
    { rule: { subject: 'role:data_admin' } },
  ]);
});

test('containers that the caller may not see are one line with no id, by which they can be ended', async () => {
  const fay = server.as('fay');
  await ok(server.as('dan').post('dashboards', { id: 'open', name: 'Open' }));
  await ok(
    server.as('dan').put('dashboards/open/sharing', { subjects: ['user:fay'], role: 'can_view' }),
  );
  for (const id of ['secret-1', 'secret-2'])
    await ok(server.as('dan').post('dashboards', { id, name: 'Secret' }));
  for (const id of ['open', 'secret-1', 'secret-2'])
    await ok(server.as('dan').put(`dashboards/${id}/items/metric/m`, { inherit_access: true }));
  const containers = async (by) =>
    (await ok(server.as(by).get('metrics/m/sharing'))).data
      .map(({ subject }) => subject)
      .filter((subject) => subject.startsWith('dashboard:'));

  expect(await containers('fay')).toEqual(['dashboard:*', 'dashboard:open']);
  expect(JSON.stringify(await ok(fay.get('metrics/m/sharing?user=dan')))).not.toContain('secret');
  expect(await containers('dan')).toHaveLength(3);
  await ok(fay.delete('metrics/m/sharing', { subjects: ['dashboard:*'] }));
  expect(await containers('dan')).toEqual(['dashboard:open']);
});
