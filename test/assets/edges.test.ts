import { ok, statusOf } from '../support/calls';
import { temporaryFolders } from '../support/folders';
import { describeEachStore } from '../support/mongo';
import { rules } from '../support/rules';
import { HOUR, inHours, serverWithPeople } from '../support/server';
import { openSocket, signedIn } from '../support/socket';

describe('sharing', () => {
  const newFolder = temporaryFolders();
  const server = serverWithPeople(() => ({ dataDir: newFolder() }));
  const share = (subject, role = 'can_view', by = 'fay') =>
    statusOf(server.as(by).put('metrics/m/sharing', { subjects: [subject], role }));
  const unshare = (...subjects) =>
    statusOf(server.as('fay').delete('metrics/m/sharing', { subjects }));

  beforeEach(() => ok(server.as('fay').post('metrics', { id: 'm', name: 'M' })));

  test.each(['viewer', 'querier'])(
    'one whose membership has expired comes back as a %s without their shares',
    async (role) => {
      await server.add(`g, user:tem, role:viewer, acme, ${inHours(1)}`);
      await share('user:tem');
      server.time.now += HOUR;
      await ok(server.admin.put('members/tem', { roles: [role] }));
      expect(await server.allows('tem', 'read', 'metric:m')).toBe(false);
    },
  );

  test('a revocation that would leave the access in place is a 409', async () => {
    await ok(
      server.admin.put('/v1/sources/git', {
        rules: rules('p, user:cy, acme, metric, m, can_edit, allow'),
      }),
    );
    await share('user:ben');
    expect([
      await unshare('user:ben', 'user:cy'),
      await share('user:cy'),
      await share('user:cy', 'full_access'),
    ]).toEqual([409, 409, 200]);

    await server.add('p, anyone, acme, metric, m, read, allow');
    expect(await statusOf(server.as('fay').delete('metrics/m/link'))).toBe(409);
    expect(await statusOf(server.as('fay').put('metrics/m/link', { public_password: 'x' }))).toBe(
      409,
    );
  });

  test('a team that nobody is in cannot be left as the last owner', async () => {
    await share('team:t', 'owner');
    expect(await unshare('user:fay')).toBe(409);
    await server.add('g, user:cy, team:t, acme');
    expect(await unshare('user:fay')).toBe(204);
  });

  test("a guest cannot tell another partner's member from a stranger", async () => {
    await ok(server.admin.put('/v1/orgs/initech/members/ian', { roles: ['viewer'] }));
    await ok(server.admin.put('settings', { partners: ['globex', 'initech'] }));
    for (const org of ['globex', 'initech'])
      await ok(server.admin.put(`/v1/orgs/${org}/settings`, { partners: ['acme'] }));
    await share('user:dee', 'full_access', 'ana');
    expect([
      await share('user:ian', 'can_view', 'dee'),
      await share('user:nobody', 'can_view', 'dee'),
    ]).toEqual([400, 400]);
  });

  test('an id that a rule of every type names needs share, and one that no URL can hold is refused', async () => {
    await server.add('p, user:cy, acme, *, plan, can_edit, allow');
    const create = (id) => statusOf(server.as('ben').post('metrics', { id, name: 'M' }));
    expect([await create('plan'), await create('..')]).toEqual([403, 400]);
  });

  test("an org's feed is for its people, names nothing that was denied, and tells an owner of a deletion", async () => {
    await share('members');
    await server.add('p, user:cy, acme, metric, m, read, deny');
    const [cy, fay, dee] = await Promise.all(
      ['cy', 'fay', 'dee'].map((user) => openSocket(server.url, signedIn(user))),
    );
    const answers = await Promise.all(
      [cy, fay, dee].map((socket) => socket.call('assets.subscribe', { org: 'acme' })),
    );
    expect(answers.map(({ event }) => event)).toEqual(['result', 'result', 'error']);
    await ok(server.as('fay').delete('metrics/m'));
    expect(await cy.awaitPushes(1)).toEqual([
      { event: 'access_changed', revision: expect.any(String) },
    ]);
    expect((await fay.awaitPushes(2))[1]).toMatchObject({
      event: 'asset_changed',
      id: 'm',
      deleted: true,
    });
  });
});

describeEachStore((newLocation) => {
  const server = serverWithPeople(newLocation);

  test('bulky content makes for shorter pages, or a refusal, never for unbounded memory', async () => {
    const fay = server.as('fay');
    expect(
      await statusOf(
        fay.post('metrics', { name: 'M', chart_config: { a: Array(20_000).fill({}) } }),
      ),
    ).toBe(413);
    const chart_config = { a: 'x'.repeat(500_000) };
    const ids = Array.from({ length: 70 }, (_, n) => `m${n}`);
    for (let from = 0; from < ids.length; from += 10) {
      await ok(
        fay.post('metrics/bulk', {
          create: ids.slice(from, from + 10).map((id) => ({ id, name: 'M', chart_config })),
        }),
      );
    }
    const page = await ok(fay.get('metrics?page_size=80'));
    expect([page.data.length, typeof page.next_cursor]).toEqual([20, 'string']);
    expect(await statusOf(fay.post('dashboards', { name: 'D', metric_ids: ids }))).toBe(413);
  });
});
