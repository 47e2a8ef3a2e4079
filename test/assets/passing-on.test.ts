import { ok, statusOf } from '../support/calls';
import { temporaryFolders } from '../support/folders';
import { inHours, serverWithPeople } from '../support/server';

const newFolder = temporaryFolders();
const server = serverWithPeople(() => ({ dataDir: newFolder() }));
const inherit = (user, path) => server.as(user).put(path, { inherit_access: true });
const share = (user, path, more = {}) =>
  statusOf(
    server.as(user).put(`${path}/sharing`, { subjects: ['user:cy'], role: 'can_view', ...more }),
  );

beforeEach(async () => {
  const fay = server.as('fay');
  await ok(fay.post('metrics', { id: 'pay', name: 'Pay' }));
  await ok(fay.post('dashboards', { id: 'hr', name: 'HR' }));
  await ok(fay.post('collections', { id: 'all', name: 'All' }));
  await ok(inherit('fay', 'dashboards/hr/items/metric/pay'));
  await server.add('p, user:ana, acme, metric, pay, *, deny');
});

test('someone who is denied an item cannot share the dashboard that passes it on', async () => {
  expect(await share('ana', 'dashboards/hr')).toBe(403);
  expect(await server.allows('cy', 'read', 'metric:pay')).toBe(false);
  expect(await share('dan', 'dashboards/hr')).toBe(200);
  expect(await server.allows('cy', 'read', 'metric:pay')).toBe(true);
});

test('nor a collection that passes on that dashboard', async () => {
  await ok(inherit('fay', 'collections/all/items/dashboard/hr'));
  expect([await share('ana', 'collections/all'), await share('dan', 'collections/all')]).toEqual([
    403, 200,
  ]);
});

test('nor let a collection pass it on', async () => {
  expect(await statusOf(inherit('ana', 'collections/all/items/dashboard/hr'))).toBe(403);
  expect(await statusOf(inherit('dan', 'collections/all/items/dashboard/hr'))).toBe(200);
});

test('nor add anyone to a team that has it', async () => {
  await share('fay', 'dashboards/hr', { subjects: ['team:hr'] });
  expect(await statusOf(server.as('ana').patch('members/cy', { teams: ['hr'] }))).toBe(403);
});

test("they may change a reader's role, but not let them read for longer", async () => {
  await share('fay', 'dashboards/hr', { expires_at: inHours(1) });
  expect([
    await share('ana', 'dashboards/hr', { role: 'can_edit', expires_at: inHours(1) }),
    await share('ana', 'dashboards/hr', { expires_at: inHours(2) }),
  ]).toEqual([200, 403]);
});

test('they may share it once it passes the item on no more', async () => {
  await ok(server.as('fay').put('dashboards/hr/items/metric/pay', { inherit_access: false }));
  expect(await share('ana', 'dashboards/hr')).toBe(200);
});
