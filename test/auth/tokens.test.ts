import { generateKeyPairSync } from 'node:crypto';
import { SignJWT, UnsecuredJWT } from 'jose';
import { ok, statusOf } from '../support/calls';
import { runCommand } from '../support/command';
import { mockServers } from '../support/mock-server';
import { temporaryFolders } from '../support/folders';
import { addPeople, HOUR, servers, START } from '../support/server';
import { until } from '../support/until';

const newFolder = temporaryFolders();
const start = servers(() => ({ dataDir: newFolder() }));
const mock = mockServers();

function signer(kid) {
  const { privateKey, publicKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const sign = (claims, alg = 'ES256', key = privateKey, typ?) =>
    new SignJWT(claims).setProtectedHeader({ alg, kid, typ }).sign(key);
  return {
    jwk: { ...publicKey.export({ format: 'jwk' }), kid },
    sign,
    pem: publicKey.export({ type: 'spki', format: 'pem' }),
  };
}

async function setUp(userClaim = 'sub') {
  const first = signer('first');
  const state = { keys: [first.jwk], up: true };
  const issuer = await mock((request, response) => {
    response.statusCode = state.up ? 200 : 500;
    response.end(
      JSON.stringify(request.url === '/keys' ? state : { issuer, jwks_uri: `${issuer}/keys` }),
    );
  });
  const server = await start({ oidc: { issuer, audience: 'api', userClaim } });
  await addPeople(server);
  const claims = { iss: issuer, aud: 'api', sub: 'ana', exp: (START + HOUR) / 1000 };
  const status = async (token) => statusOf(server.withKey(await token).get('members'));
  return { first, state, server, claims, status };
}

test('a token acts as its user, with no other scope, until it expires', async () => {
  const { first, server, claims, status } = await setUp();
  const token = await first.sign(claims);
  expect(await ok(server.withKey(token).post('metrics', { name: 'M' }))).toMatchObject({
    created_by: 'ana',
  });
  expect(await statusOf(server.withKey(token).get('/v1/rules'))).toBe(403);
  expect(await statusOf(server.withKey(token, 'fay').get('metrics'))).toBe(403);
  server.time.now += HOUR;
  expect(await status(token)).toBe(401);
});

test('a token with any flaw is a 401', async () => {
  const { first, claims, status } = await setUp();
  const flawed = [
    { iss: 'other' },
    { aud: 'other' },
    { aud: undefined },
    { exp: undefined },
    { sub: undefined },
    { sub: '*' },
    { nbf: claims.exp },
  ];
  const tokens = [
    ...flawed.map((flaw) => first.sign({ ...claims, ...flaw })),
    signer('first').sign(claims),
    signer('unknown').sign(claims),
    first.sign(claims, 'HS256', new TextEncoder().encode(first.pem)),
    new UnsecuredJWT(claims).encode(),
    'a.b.c',
  ];
  for (const token of tokens) expect(await status(token)).toBe(401);
  expect(await status(first.sign(claims))).toBe(200);
});

test('an email that the issuer has not verified names no user', async () => {
  const { first, claims, status } = await setUp('email');
  const withFlag = (email_verified) =>
    status(first.sign({ ...claims, email: 'ana', email_verified }));
  for (const flag of [false, 'false', null, 0]) expect(await withFlag(flag)).toBe(401);
  for (const flag of [true, 'true', undefined]) expect(await withFlag(flag)).toBe(200);
});

test("the issuer's other tokens, such as a notice of logout, are not access tokens", async () => {
  const { first, claims, status } = await setUp();
  const events = { 'http://schemas.openid.net/event/backchannel-logout': {} };
  const typed = (typ) => status(first.sign(claims, undefined, undefined, typ));
  for (const more of [{ events }, { typ: 'Logout' }, { typ: 'Refresh' }])
    expect(await status(first.sign({ ...claims, ...more }))).toBe(401);
  for (const typ of ['logout+jwt', 'application/secevent+jwt']) expect(await typed(typ)).toBe(401);
  for (const typ of ['JWT', 'at+jwt', 'application/at+JWT']) expect(await typed(typ)).toBe(200);
});

test('an issuer that is down is a 503, and its new keys are picked up', async () => {
  const { first, state, server, claims, status } = await setUp();
  state.up = false;
  expect(await status(first.sign(claims))).toBe(503);
  state.up = true;
  await until(
    'a token of the first key to be accepted',
    async () => (await status(first.sign(claims))) === 200,
  );

  const second = signer('second');
  state.keys = [second.jwk];
  await until(
    'a token of the second key to be accepted',
    async () => (await status(second.sign(claims))) === 200,
  );
  // The tries above have used up this minute's failed sign-ins.
  server.time.now += 60_000;
  expect(await status(first.sign(claims))).toBe(401);
});

test('an issuer without an audience ends the start', async () => {
  const { code, stderr } = await runCommand([
    'serve',
    '--data-dir',
    newFolder(),
    '--oidc-issuer',
    await mock(() => undefined),
  ]);
  expect([code, stderr]).toEqual([2, expect.stringContaining('HASACCESS_OIDC_AUDIENCE')]);
});
