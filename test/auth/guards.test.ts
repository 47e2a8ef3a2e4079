import { forwardedAddress } from '../../src/auth/addresses';
import { inRanges, rangeError } from '../../src/core/ip-ranges';
import { callsTo, ok, statusOf } from '../support/calls';
import { temporaryFolders } from '../support/folders';
import { addPeople, servers } from '../support/server';

const newFolder = temporaryFolders();
const startBare = servers(() => ({ dataDir: newFolder() }));
const question = { user: 'ana', org: 'acme', action: 'read', type: 'metric', id: 'm' };

async function start(options = {}) {
  const server = await startBare(options);
  await addPeople(server);
  await ok(server.as('fay').post('metrics', { id: 'm', name: 'M' }));
  return server;
}

async function statuses(count, call) {
  const all = [];
  for (let n = 0; n < count; n++) all.push(await statusOf(call(n)));
  return all;
}

test("a user's writes and shares are limited for a minute, and nobody else's", async () => {
  const server = await start({ writesPerMinute: 4, sharesPerMinute: 1 });
  const share = () =>
    server.as('fay').put('metrics/m/sharing', { subjects: ['members'], role: 'can_view' });
  const create = (user) => server.as(user).post('metrics', { name: 'M' });
  expect(await statuses(2, share)).toEqual([200, 429]);
  expect(await statuses(2, () => create('fay'))).toEqual([201, 429]);
  expect((await create('fay')).headers.get('retry-after')).toBe('60');
  expect([
    await statusOf(create('ben')),
    await statusOf(server.as('fay').get('metrics/m')),
  ]).toEqual([201, 200]);
  server.time.now += 60_000;
  expect(await statusOf(create('fay'))).toBe(201);
});

test('decisions are limited only for a key that says so', async () => {
  const server = await start({ writesPerMinute: 1 });
  const { key } = await ok(
    server.admin.post('/v1/keys', { name: 'K', scopes: ['check'], requests_per_minute: 2 }),
  );
  expect(await statuses(3, () => server.withKey(key).post('/v1/check', question))).toEqual([
    200, 200, 429,
  ]);
  expect(await statuses(3, () => server.as('fay').post('/v1/check', question))).toEqual([
    200, 200, 200,
  ]);
});

test('failed sign-ins are limited, and never lock out a valid key at the same address', async () => {
  const server = await start();
  expect(
    (await statuses(51, (n) => server.withKey(`wrong${n}`).post('/v1/check', question))).slice(-2),
  ).toEqual([401, 429]);
  expect(await statusOf(server.admin.post('/v1/check', question))).toBe(200);
});

test('a burst of guesses at a password is cut off, and a burst of the right one is not', async () => {
  const server = await start({ trustedProxies: ['127.0.0.1'] });
  await ok(server.as('fay').put('metrics/m/link', { public_password: 'right' }));
  const visit = (password, from) =>
    statusOf(
      server.visitor.get('metrics/m', { 'x-link-password': password, 'x-forwarded-for': from }),
    );
  const burst = (password, from) =>
    Promise.all(Array.from({ length: 15 }, (_, n) => visit(password(n), from(n))));
  expect(
    await burst(
      () => 'right',
      () => '192.0.2.1',
    ),
  ).toEqual(Array(15).fill(200));
  const guesses = await burst(
    (n) => `guess${n}`,
    (n) => `2001:db8::${n}`,
  );
  expect(guesses.filter((status) => status === 401)).toHaveLength(10);
  expect([await visit('right', '2001:db8::99'), await visit('right', '192.0.2.1')]).toEqual([
    429, 200,
  ]);
});

test("an allowlist binds the org's users, by a forwarded address only from a trusted proxy", async () => {
  for (const trustedProxies of [[], ['127.0.0.0/8']]) {
    const server = await start({ trustedProxies });
    const ip_allowlist = ['192.0.2.0/24', '2001:db8::/32'];
    expect(await statusOf(server.as('ana').put('settings', { ip_allowlist }))).toBe(409);
    await ok(server.admin.put('settings', { ip_allowlist }));
    const from = (address) =>
      statusOf(server.as('fay').get('metrics/m', { 'x-forwarded-for': address }));
    const inside = trustedProxies.length > 0 ? 200 : 403;
    expect(
      await Promise.all(
        ['192.0.2.7', '[2001:db8::1]:443', '192.0.2.7, 198.51.100.1', 'unknown'].map(from),
      ),
    ).toEqual([inside, inside, 403, 403]);
    expect(await server.allows('fay', 'read', 'metric:m')).toBe(true);
    expect(await statusOf(server.as('dee').get('/v1/orgs/globex/members'))).toBe(200);
  }
});

test('addresses and ranges are read strictly', () => {
  for (const wrong of ['', '010.0.0.1', '1.2.3', '1.2.3.4/33', '::/129', '1.2.3.4/', 'example.com'])
    expect(rangeError(wrong)).toBeDefined();
  expect(
    ['::ffff:192.0.2.1', '192.0.3.1', '::1', undefined].map(inRanges(['192.0.2.0/24'])),
  ).toEqual([true, false, false, false]);
  expect(
    forwardedAddress(
      '192.0.2.1',
      '203.0.113.9, 198.51.100.1, 192.0.2.2',
      inRanges(['192.0.2.0/24']),
    ),
  ).toBe('198.51.100.1');
});

test('CORS is off unless the origin is configured', async () => {
  const origin = 'https://app.example.com';
  const allowed = async (server, from) => {
    const preflight = await fetch(`${server.url}/v1/check`, {
      method: 'OPTIONS',
      headers: { origin: from },
    });
    const answer = await callsTo(server.url, { origin: from }).post('/v1/check', question);
    return [preflight, answer].map(({ headers }) => headers.get('access-control-allow-origin'));
  };
  expect(await allowed(await startBare(), origin)).toEqual([null, null]);
  const server = await startBare({ corsOrigins: [origin] });
  expect(await allowed(server, origin)).toEqual([origin, origin]);
  expect(await allowed(server, `${origin}.evil.example`)).toEqual([null, null]);
});
