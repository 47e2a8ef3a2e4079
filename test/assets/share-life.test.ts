import { sweep } from '../../src/ledger/sweeper';
import { ok, statusOf } from '../support/calls';
import { describeEachStore } from '../support/mongo';
import { HOUR, inHours, serverWithPeople } from '../support/server';

describeEachStore((newLocation) => {
  const server = serverWithPeople(newLocation, { sweeps: false });
  const share = (user, more = {}) =>
    server
      .as('ana')
      .put('metrics/pay/sharing', { subjects: [`user:${user}`], role: 'full_access', ...more });
  const reads = (user) => server.allows(user, 'read', 'metric:pay');

  beforeEach(() => ok(server.as('fay').post('metrics', { id: 'pay', name: 'Pay' })));

  describe("a member's share", () => {
    beforeEach(async () => {
      await server.add(`g, user:tem, role:temp, acme, ${inHours(1)}`);
      await ok(share('tem'));
    });

    test('ends at the very moment of their membership, and of a deny that their role held', async () => {
      await server.add('p, role:temp, acme, metric, pay, *, deny');
      expect(await reads('tem')).toBe(false);
      server.time.now += HOUR;
      expect(await reads('tem')).toBe(false);
      expect(await statusOf(server.as('tem').put('metrics/pay/link', {}))).toBe(404);
    });

    test('leaves every list at that moment too', async () => {
      const about = { org: 'acme', type: 'metric', action: 'read' };
      const mentions = async () =>
        [
          await ok(server.admin.post('/v1/list/objects', { ...about, user: 'tem' })),
          await ok(server.admin.post('/v1/list/filter', { ...about, user: 'tem' })),
          await ok(server.admin.get('members/tem/permissions')),
          (await server.as('tem').get('metrics')).body,
        ]
          .map((answer) => JSON.stringify(answer).includes('"pay"'))
          .concat(
            [
              await ok(server.admin.post('/v1/list/users', { ...about, id: 'pay' })),
              await ok(server.as('fay').get('metrics/pay/sharing')),
            ].map((answer) => JSON.stringify(answer).includes('tem"')),
          );
      expect(await mentions()).toEqual(Array(6).fill(true));
      server.time.now += HOUR;
      expect(await mentions()).toEqual(Array(6).fill(false));
    });

    test.each([
      ['by the members route', () => ok(server.admin.put('members/tem', { roles: ['viewer'] }))],
      ['by the same rule', () => server.add('g, user:tem, role:temp, acme')],
      [
        'after the sweeper has run',
        async () => {
          await sweep(server.runtime.ledger, () => server.time.now);
          await server.add('g, user:tem, role:temp, acme');
        },
      ],
    ])('does not come back when they join again %s', async (_, join) => {
      server.time.now += HOUR;
      await join();
      expect(await reads('tem')).toBe(false);
      await ok(share('tem'));
      expect(await reads('tem')).toBe(true);
    });

    test('goes on when their membership is extended in time', async () => {
      await server.add(`g, user:tem, role:temp, acme, ${inHours(3)}`);
      server.time.now += 2 * HOUR;
      expect(await reads('tem')).toBe(true);
    });

    test('lets them pass an item on only until they leave', async () => {
      await ok(server.as('fay').post('dashboards', { id: 'd', name: 'D' }));
      const everyone = { subjects: ['members'], role: 'can_edit' };
      await ok(server.as('fay').put('dashboards/d/sharing', everyone));
      const put = (body) => statusOf(server.as('tem').put('dashboards/d/items/metric/pay', body));
      expect([
        await put({ inherit_access: true }),
        await put({ expires_at: inHours(1) }),
        await put({ inherit_access: true, expires_at: inHours(1) }),
      ]).toEqual([403, 400, 200]);
      expect(await reads('cy')).toBe(true);
      server.time.now += HOUR;
      expect(await reads('cy')).toBe(false);
    });

    test('lets them give nothing that outlasts their membership', async () => {
      const tem = server.as('tem');
      const toCy = { subjects: ['user:cy'], role: 'can_view' };
      expect([
        await statusOf(tem.put('metrics/pay/link', {})),
        await statusOf(tem.put('metrics/pay/sharing', toCy)),
        await statusOf(tem.put('metrics/pay/sharing', { ...toCy, expires_at: inHours(1) })),
      ]).toEqual([403, 403, 200]);
    });
  });

  test('a rule that is no share needs no membership', async () => {
    await server.add('p, user:out, acme, metric, pay, read, allow');
    expect(await reads('out')).toBe(true);
  });

  describe("a guest's share", () => {
    const enrol = (org, more = {}) =>
      ok(server.admin.put(`/v1/orgs/${org}/members/gus`, { roles: ['viewer'], ...more }));

    beforeEach(async () => {
      await ok(server.admin.put('settings', { partners: ['globex', 'initech'] }));
      for (const org of ['globex', 'initech'])
        await ok(server.admin.put(`/v1/orgs/${org}/settings`, { partners: ['acme'] }));
    });

    test.each([
      ['they leave it', () => server.admin.delete('/v1/orgs/globex/members/gus')],
      ['the partnership ends', () => server.admin.put('settings', { partners: ['initech'] })],
    ])('ends with the partner that it came through when %s', async (_, end) => {
      await enrol('globex');
      await ok(share('gus'));
      await enrol('initech');
      // A new role must not move the share to the other partner.
      await ok(share('gus', { role: 'can_view' }));
      expect(await reads('gus')).toBe(true);
      await ok(end());
      expect(await reads('gus')).toBe(false);
    });

    test('outlasts their place in any other partner', async () => {
      await enrol('globex');
      await enrol('initech');
      expect((await ok(share('gus'))).warnings).toEqual([expect.stringContaining('"globex"')]);
      expect(await ok(share('gus', { partner: 'initech' }))).not.toHaveProperty('warnings');
      await ok(server.admin.delete('/v1/orgs/globex/members/gus'));
      expect(await reads('gus')).toBe(true);
      expect(await statusOf(share('gus', { partner: 'globex' }))).toBe(400);
    });

    test('ends when their membership of the partner expires, and stays ended', async () => {
      await enrol('globex', { expires_at: inHours(1) });
      await ok(share('gus'));
      await enrol('initech');
      server.time.now += HOUR;
      expect(await reads('gus')).toBe(false);
      await enrol('globex');
      expect(await reads('gus')).toBe(false);
    });
  });
});
