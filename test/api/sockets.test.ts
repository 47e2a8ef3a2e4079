import { ADMIN_KEY, ok } from '../support/calls';
import { temporaryFolders } from '../support/folders';
import { describeEachStore } from '../support/mongo';
import { rule } from '../support/rules';
import { addPeople, HOUR, inHours, servers } from '../support/server';
import { openSocket, signedIn } from '../support/socket';
import { until } from '../support/until';

const org = 'acme';
const question = { user: 'ana', org, action: 'create', type: 'metric' };

describeEachStore((newLocation) => {
  const start = servers(newLocation);

  /** Fay writes through one instance, and subscribers listen on another. */
  async function setUp() {
    const location = newLocation();
    const [a, b] = [await start({}, location), await start({}, location)];
    await addPeople(a);
    const fay = a.as('fay');
    await ok(fay.post('metrics', { id: 'm', name: 'M' }));
    await ok(fay.post('dashboards', { id: 'd', name: 'D', metric_ids: ['m'] }));
    const share = (path) =>
      ok(fay.put(`${path}/sharing`, { subjects: ['user:cy'], role: 'can_view' }));
    await share('dashboards/d');
    const subscribe = async (user, payload, route = 'assets.subscribe') => {
      const socket = await openSocket(b.url, signedIn(user));
      const answer = await socket.call(route, payload, {
        min_revision: String(a.runtime.ledger.revision),
      });
      return { ...socket, answer };
    };
    return { a, b, fay, share, subscribe };
  }

  test('one who loses access is told so, and then nothing more', async () => {
    const { fay, share, subscribe } = await setUp();
    const cy = await subscribe('cy', { org, asset_type: 'dashboard', id: 'd' });
    await ok(fay.patch('metrics/m', { description: 'secret' }));
    await ok(fay.patch('dashboards/d', { name: 'Two' }));
    await cy.awaitPushes(1);
    await ok(fay.patch('metrics/m', { description: '' }));
    await ok(fay.delete('dashboards/d/sharing', { subjects: ['user:cy'] }));
    await cy.awaitPushes(2);
    await ok(fay.patch('dashboards/d', { description: 'secret' }));
    const witness = await subscribe('ana', { org, after: cy.answer.payload.revision });
    await witness.awaitPushes(4);
    expect(cy.pushes()).toMatchObject([
      { event: 'asset_changed', id: 'd', asset: { name: 'Two' } },
      { event: 'access_changed', id: 'd', has_access: false },
    ]);
    expect(JSON.stringify(cy.received)).not.toContain('secret');

    await share('dashboards/d');
    expect((await cy.awaitPushes(3))[2]).toMatchObject({
      event: 'access_changed',
      permission: 'can_view',
    });
    await share('metrics/m');
    expect((await cy.awaitPushes(4))[3]).toMatchObject({
      event: 'access_changed',
      id: 'm',
      has_access: true,
    });
  });

  test("an org's feed names only what the user may read, live and on resuming", async () => {
    const { a, fay, subscribe } = await setUp();
    const live = await subscribe('cy', { org });
    await ok(fay.post('metrics', { id: 'hidden', name: 'Hidden' }));
    await ok(fay.put('metrics/hidden/link', {}));
    await a.add('p, user:cy, acme, metric, hidden, update, deny');
    await ok(fay.patch('dashboards/d', { name: 'Two' }));
    for (const socket of [
      live,
      await subscribe('cy', { org, after: live.answer.payload.revision }),
    ]) {
      expect(await socket.awaitPushes(2)).toMatchObject([
        { event: 'access_changed' },
        { event: 'asset_changed', id: 'd' },
      ]);
      expect(JSON.stringify(socket.received)).not.toContain('hidden');
    }
    expect(
      (await subscribe('dee', { org, asset_type: 'metric', id: 'm' })).answer.payload.status,
    ).toBe(404);
  });

  test('starting a chat streams its messages, and later ones reach each reader as they may see them', async () => {
    const { a, fay, share, subscribe } = await setUp();
    const author = await openSocket(a.url, signedIn('fay'));
    await author.call('chats.create', { org, id: 'c', metric_id: 'm' });
    expect(author.received.map(({ event, payload }) => payload.message?.type ?? event)).toEqual([
      'file',
      'text',
      'result',
    ]);
    await share('chats/c');
    const cy = await subscribe('cy', { org, asset_type: 'chat', id: 'c' });
    await ok(fay.post('chats/c/messages', { metric_id: 'm' }));
    expect((await cy.awaitPushes(2))[1].message.asset).toEqual({
      id: 'm',
      name: 'M',
      asset_type: 'metric',
      has_access: false,
    });
  });

  test('changes resume without a gap, for one org, until unsubscribed or no longer allowed', async () => {
    const { a, subscribe } = await setUp();
    const { revision } = await a.add('g, user:x, role:viewer, acme');
    const add = (user) =>
      a.add(`g, user:${user}, role:viewer, acme`, `g, user:${user}, role:viewer, globex`);
    await add('y');
    const [service, ana] = [
      await subscribe(undefined, { after: revision }, 'changes.subscribe'),
      await subscribe('ana', { org, after: revision }, 'changes.subscribe'),
    ];
    await add('z');
    expect((await service.awaitPushes(2)).map(({ added }) => added.length)).toEqual([2, 2]);
    expect((await ana.awaitPushes(2)).map(({ added }) => added.length)).toEqual([1, 1]);
    expect((await subscribe('cy', { org }, 'changes.subscribe')).answer.payload.status).toBe(403);

    expect((await service.call('unsubscribe', { id: service.answer.id })).payload).toEqual({
      ended: true,
    });
    await a.remove('g, user:ana, role:workspace_admin, acme');
    await until(
      "the error that ends ana's subscription",
      () => ana.received.at(-1).event === 'error',
    );
    await service.call('me');
    expect([ana.pushes().length, service.pushes().length]).toEqual([2, 2]);
  });

  test('a revoked or expired key closes its socket, on any instance', async () => {
    const { a, b } = await setUp();
    const socketOf = async (fields) => {
      const { id, key } = await ok(
        a.admin.post('/v1/keys', { name: 'K', scopes: ['check'], ...fields }),
      );
      await b.runtime.ledger.reach(a.runtime.ledger.revision);
      return { id, ...(await openSocket(b.url, signedIn(undefined, key))) };
    };
    const [revoked, expiring] = [await socketOf({}), await socketOf({ expires_at: inHours(1) })];
    await ok(a.admin.delete(`/v1/keys/${revoked.id}`));
    expect(await revoked.closed()).toBe(1008);
    expect((await expiring.call('check', question)).payload.allowed).toBe(true);
    b.time.now += HOUR;
    expect(await expiring.closed()).toBe(1008);
  });
});

describe('limits', () => {
  const newFolder = temporaryFolders();
  const start = servers(() => ({ dataDir: newFolder() }));
  const quick = { socketTimes: { heartbeatMs: 60_000, timeoutMs: 300 } };

  test('a browser signs in with its first message, or is closed', async () => {
    const server = await start(quick);
    const [right, wrong, silent] = await Promise.all([1, 2, 3].map(() => openSocket(server.url)));
    const [early, , late] = await Promise.all([
      right.call('check', question),
      right.call('auth', { key: ADMIN_KEY }),
      right.call('check', question),
    ]);
    expect([early.payload.status, late.event]).toEqual([401, 'result']);
    expect((await wrong.call('auth', { key: 'wrong' })).payload.status).toBe(401);
    expect([await wrong.closed(), await silent.closed()]).toEqual([1008, 1008]);
    await expect(openSocket(server.url, signedIn(undefined, 'wrong'))).rejects.toThrow('401');
    await expect(openSocket(server.url, { origin: 'https://other.example' })).rejects.toThrow(
      '403',
    );
  });

  test('a bad message gets an error, a huge one ends the socket, and writes and subscriptions are capped', async () => {
    const server = await start({ writesPerMinute: 1 });
    await addPeople(server);
    const fay = await openSocket(server.url, signedIn('fay'));
    fay.socket.send('{');
    expect((await fay.call('nothing')).payload.status).toBe(404);
    expect(fay.received[0]).toMatchObject({ id: null, event: 'error', payload: { status: 400 } });
    expect(
      (await fay.call('check', { ...question, org: 'x'.repeat(2 ** 21) })).payload.status,
    ).toBe(413);
    await ok(server.as('fay').post('metrics', { name: 'M' }));
    expect((await fay.call('metrics.create', { org, name: 'M' })).payload).toMatchObject({
      status: 429,
      retry_after: 60,
    });
    const answers = await Promise.all(
      Array.from({ length: 101 }, () => fay.call('assets.subscribe', { org })),
    );
    expect(answers.filter(({ event }) => event === 'error')).toMatchObject([
      { payload: { status: 413 } },
    ]);
    fay.socket.send('x'.repeat(9 * 2 ** 20));
    expect(await fay.closed()).toBe(1009);
  });

  test('a socket that answers no ping is dropped', async () => {
    const server = await start({ socketTimes: { heartbeatMs: 200, timeoutMs: 10_000 } });
    const [live, dead] = [
      await openSocket(server.url, signedIn()),
      await openSocket(server.url, { ...signedIn(), autoPong: false }),
    ];
    expect(await dead.closed()).toBe(1006);
    expect((await live.call('me')).event).toBe('result');
  });

  test('a slow reader is dropped', async () => {
    const server = await start(quick);
    const slow = await openSocket(server.url, signedIn());
    for (let n = 0; n < 20; n++) await slow.call('changes.subscribe', {});
    slow.socket.pause();
    const grant = rule('p, user:cy, acme, metric, m, read, allow');
    await ok(
      server.admin.post('/v1/rules', {
        add: Array.from({ length: 5000 }, (_, n) => ({ ...grant, id: String(n).repeat(50) })),
      }),
    );
    const pinging = setInterval(() => slow.socket.ping(), 50);
    await until(
      'the server to drop the slow reader',
      () => slow.socket.readyState !== slow.socket.OPEN,
    ).finally(() => clearInterval(pinging));
    slow.socket.terminate();
    expect(slow.pushes().length).toBeLessThan(20);
  });
});
