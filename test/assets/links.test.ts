import { ok, statusOf } from '../support/calls';
import { describeEachStore } from '../support/mongo';
import { HOUR, inHours, serverWithPeople } from '../support/server';

const PASSWORD = 'sésame 50%';

describeEachStore((newLocation) => {
  const server = serverWithPeople(newLocation);
  const link = (path, body = {}) => ok(server.as('fay').put(`${path}/link`, body));
  const visit = (path, password?) =>
    server.visitor.get(path, password && { 'x-link-password': password });

  beforeEach(async () => {
    await ok(
      server
        .as('fay')
        .post('metrics', { id: 'm', name: 'M', description: 'draft', rows: [{ n: 1 }] }),
    );
    await ok(server.as('fay').patch('metrics/m', { description: 'final' }));
    await ok(server.as('fay').post('dashboards', { id: 'd', name: 'D', metric_ids: ['m'] }));
  });

  test('a link shows the present version and data, not the history, and is in no list', async () => {
    await link('metrics/m', { public_expiry_date: inHours(1) });
    expect(await ok(visit('metrics/m'))).toMatchObject({
      permission: 'can_view',
      publicly_accessible: true,
      public_expiry_date: inHours(1),
      dashboards: [],
    });
    expect((await ok(visit('metrics/m/data'))).rows).toEqual([{ n: 1 }]);
    expect(await statusOf(visit('metrics/m?version=1'))).toBe(403);
    expect(await statusOf(server.as('cy').get('metrics/m/versions'))).toBe(403);
    expect(await ok(server.as('cy').get('metrics?include_total'))).toMatchObject({
      data: [],
      total: 0,
    });
    server.time.now += HOUR;
    expect(await statusOf(visit('metrics/m'))).toBe(404);
  });

  test('a password is needed, works however a header carries it, and is kept nowhere', async () => {
    await link('metrics/m', { public_password: PASSWORD });
    for (const wrong of [undefined, 'sesame']) {
      expect((await visit('metrics/m/data', wrong)).body.code).toBe('link_password_required');
    }
    const asUtf8 = Buffer.from(PASSWORD).toString('latin1');
    for (const form of [PASSWORD, asUtf8, encodeURIComponent(PASSWORD)]) {
      expect(await statusOf(visit('metrics/m/data', form))).toBe(200);
    }
    expect(await statusOf(visit('metrics/m?link_password=x'))).toBe(400);
    expect(await ok(server.as('cy').get('metrics/m'))).toMatchObject({ has_access: false });

    const shown = [
      await ok(server.as('fay').get('metrics/m')),
      server.logs,
      await server.runtime.store.changesAfter(0, 99),
    ];
    expect(JSON.stringify(shown)).not.toMatch(/sésame|scrypt/);
    await ok(server.as('fay').delete('metrics/m/link'));
    expect(await statusOf(visit('metrics/m', PASSWORD))).toBe(404);
  });

  test("a container's link and password pass nothing on, even to an item that inherits", async () => {
    await ok(server.as('fay').put('dashboards/d/items/metric/m', { inherit_access: true }));
    await link('metrics/m', { public_password: PASSWORD });
    for (const body of [{}, { public_password: PASSWORD }]) {
      await link('dashboards/d', body);
      for (const caller of [server.visitor, server.as('cy')]) {
        const { metrics } = await ok(caller.get('dashboards/d', { 'x-link-password': PASSWORD }));
        expect(metrics.m).toEqual({ id: 'm', name: 'M', asset_type: 'metric', has_access: false });
      }
    }
  });

  test('a link cannot outlast the right to share', async () => {
    await ok(
      server.as('fay').put('metrics/m/sharing', {
        subjects: ['user:cy'],
        role: 'full_access',
        expires_at: inHours(1),
      }),
    );
    expect(await statusOf(server.as('cy').put('metrics/m/link', {}))).toBe(403);
    expect(
      await statusOf(server.as('cy').put('metrics/m/link', { public_expiry_date: inHours(1) })),
    ).toBe(200);
  });
});

describeEachStore((newLocation) => {
  const server = serverWithPeople(newLocation);
  const link = (path, body = {}) => ok(server.as('fay').put(`${path}/link`, body));

  beforeEach(async () => {
    for (const id of ['a', 'b']) await ok(server.as('fay').post('metrics', { id, name: id }));
    await ok(server.as('fay').post('dashboards', { id: 'a', name: 'D' }));
  });

  test("one link's password does not open another, even just after it has opened its own", async () => {
    const visit = (path, password) =>
      statusOf(server.visitor.get(path, { 'x-link-password': password }));
    const paths = ['metrics/a', 'metrics/b', 'dashboards/a'];
    for (const path of paths) await link(path, { public_password: `for ${path}` });
    expect(await visit('metrics/a', 'for metrics/a')).toBe(200);
    for (const path of paths.slice(1)) expect(await visit(path, 'for metrics/a')).toBe(401);
    await link('metrics/a', { public_password: 'a new one' });
    expect(await visit('metrics/a', 'for metrics/a')).toBe(401);
  });

  test("a proxy's own credentials make a visitor, and a wrong key does not", async () => {
    await link('metrics/a');
    const visit = (path, authorization) => statusOf(server.visitor.get(path, { authorization }));
    expect([
      await visit('metrics/a', 'Basic dXNlcjpwYXNz'),
      await visit('metrics/b', 'Basic dXNlcjpwYXNz'),
      await visit('members', 'Basic dXNlcjpwYXNz'),
      await visit('metrics/a', 'Bearer wrong'),
    ]).toEqual([200, 404, 401, 401]);
  });

  test('a user outside the allowlist has what a visitor has, and no more', async () => {
    await link('metrics/a');
    await server.add('p, user:ben, acme, metric, a, read, deny');
    await ok(server.admin.put('settings', { ip_allowlist: ['192.0.2.0/24'] }));
    const asVisitor = await ok(server.visitor.get('metrics/a'));
    expect(await ok(server.as('dee').get('metrics/a'))).toEqual(asVisitor);
    expect(await ok(server.as('fay').get('metrics/a'))).toEqual(asVisitor);
    expect([
      await statusOf(server.as('fay').get('metrics/b')),
      await statusOf(server.as('fay').get('metrics/absent')),
      await statusOf(server.as('fay').patch('metrics/a', { name: 'New' })),
      await statusOf(server.as('ben').get('metrics/a')),
    ]).toEqual([403, 403, 403, 403]);
  });
});
