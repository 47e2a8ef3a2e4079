import { connect } from 'node:net';
import { ADMIN_KEY, callsTo, ok, statusOf } from '../support/calls';
import { temporaryFolders } from '../support/folders';
import { serverWithPeople } from '../support/server';
import { nextEvent } from '../support/until';

const newFolder = temporaryFolders();
const server = serverWithPeople(() => ({ dataDir: newFolder() }));
const question = { user: 'ana', org: 'acme', action: 'read', type: 'metric', id: 'm' };

async function rawExchange(request: string): Promise<string> {
  const socket = connect(Number(new URL(server.url).port), '127.0.0.1');
  socket.write(request);
  const [data] = await nextEvent('an answer to the raw request', socket, 'data');
  socket.destroy();
  return String(data);
}

test('the health routes need no key', async () => {
  expect(await statusOf(server.visitor.get('/healthz'))).toBe(200);
  expect(await statusOf(server.visitor.get('/readyz'))).toBe(200);
});

test.each([
  ['no key', {}],
  ['a wrong key', { authorization: `Bearer ${ADMIN_KEY}x` }],
  ['another scheme', { authorization: `Basic ${ADMIN_KEY}` }],
  ['a user without a key', { 'x-act-as': 'ana' }],
])('%s is a 401', async (_, headers) => {
  const reply = await callsTo(server.url, headers).post('/v1/check', question);
  expect(reply.body).toMatchObject({ status: 401, code: 'unauthenticated' });
  expect(reply.headers.get('content-type')).toBe('application/problem+json');
  expect(reply.headers.get('www-authenticate')).toBe('Bearer');
});

test('credentials are checked before a body is read', async () => {
  const head = 'POST /v1/rules HTTP/1.1\r\nHost: x\r\nContent-Length: 1000\r\n\r\n';
  expect(await rawExchange(head)).toMatch(/^HTTP\/1.1 401/);
});

test('two X-Act-As headers are refused, not joined into a third user', async () => {
  const headers = `Host: x\r\nAuthorization: Bearer ${ADMIN_KEY}\r\nX-Act-As: a\r\nX-Act-As: b`;
  const reply = await rawExchange(`GET /v1/orgs/acme/metrics/m HTTP/1.1\r\n${headers}\r\n\r\n`);
  expect(reply).toContain('X-Act-As: must be sent once');
});

test('a route for services refuses to be called for a user', async () => {
  expect(await statusOf(server.as('cy').post('/v1/rules', {}))).toBe(403);
  expect(await statusOf(server.admin.post('/v1/rules', {}))).toBe(200);
});

test.each([
  ['a wrong type', { ...question, org: 7 }, 'org'],
  ['an unknown field', { ...question, usr: 'ana' }, 'usr'],
  ['a missing field', { ...question, action: undefined }, 'action'],
  ['a wildcard', { ...question, id: '*' }, 'id'],
  ['@own', { ...question, id: '@own' }, 'id'],
  ['a padded name', { ...question, user: 'ana ' }, 'user'],
  ['an integer that has lost digits', { ...question, id: 2 ** 53 }, 'id'],
  ['a field named __proto__', `{"__proto__":{},${JSON.stringify(question).slice(1)}`, '__proto__'],
])('%s is a 400 that names the field', async (_, body, path) => {
  expect((await server.admin.post('/v1/check', body)).body).toMatchObject({
    status: 400,
    errors: [{ path, message: expect.any(String) }],
  });
});

test.each([
  ['broken JSON', '{"org": hunter2', 400, 'not valid JSON'],
  ['a list', '[]', 400, 'must be a JSON object'],
  ['bytes that are not UTF-8', Buffer.from('{"org":"\xe9"}', 'latin1'), 400, 'not UTF-8'],
  ['33 levels', `{"a":${'['.repeat(32)}${']'.repeat(32)}}`, 413, '32 levels'],
  ['more than a megabyte', JSON.stringify({ org: 'x'.repeat(2 ** 20) }), 413, '1048576 bytes'],
])('a body of %s is refused with its cause', async (_, body, status, cause) => {
  const reply = await server.admin.post('/v1/check', body);
  expect(reply.body).toMatchObject({ status, detail: expect.stringContaining(cause) });
  expect(reply.body.detail).not.toContain('hunter2');
});

test('a batch holds 10,000 checks and no more', async () => {
  const batch = (size) => ({ ...question, id: undefined, checks: Array(size).fill({ id: 'm' }) });
  expect((await ok(server.admin.post('/v1/check/batch', batch(10_000)))).results).toHaveLength(
    10_000,
  );
  expect(await statusOf(server.admin.post('/v1/check/batch', batch(10_001)))).toBe(413);
});

test('the fast path and Express give one answer with the same headers', async () => {
  const seen = async (path) => {
    const { status, body, headers } = await server.admin.post(path, question);
    return { status, body, headers: [...headers].filter(([name]) => name !== 'date') };
  };
  const fast = await seen('/v1/check');
  expect(await seen('/v1/check/')).toEqual(fast);
  expect(fast.headers).toContainEqual(['x-revision', fast.body.revision]);
  expect(fast.headers).toContainEqual(['x-content-type-options', 'nosniff']);
});

test.each([
  ['/v1/nothing', 404],
  ['/v1/check', 405],
  ['/v1/orgs/acme/metrics/%E0%A4', 400],
  ['/v1/rules?org=%FF', 400],
  ['/v1/rules?org=a&org=b', 400],
  ['/v1/rules?page_size=1001', 400],
  ['/v1/rules?cursor=x', 400],
  ['/v1/rules?organisation=acme', 400],
])('GET %s is a problem with status %d', async (path, status) => {
  expect((await server.admin.get(path)).body).toMatchObject({ status, title: expect.any(String) });
});

test('a body cannot name another org than the path does', async () => {
  expect(await statusOf(server.as('dee').post('metrics', { org: 'globex', name: 'x' }))).toBe(400);
});
