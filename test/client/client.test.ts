import express from 'express';
import { AccessError, createClient, requirePermission } from '../../src/client';
import { ADMIN_KEY } from '../support/calls';
import { mockServers } from '../support/mock-server';
import { temporaryFolders } from '../support/folders';
import { rules } from '../support/rules';
import { serverWithPeople } from '../support/server';

const newFolder = temporaryFolders();
const server = serverWithPeople(() => ({ dataDir: newFolder() }));
const mock = mockServers();
const question = { user: 'ana', org: 'acme', action: 'read', type: 'metric', id: 'm' };

function clientWithLog(options = {}) {
  const sent = [];
  const send = (url, request) => (sent.push(request), fetch(url, request));
  return {
    sent,
    client: createClient({ url: server.url, key: ADMIN_KEY, fetch: send, ...options }),
  };
}

test.each(['rules.misspelt', 'constructor'])('%s is named as no operation', async (name) => {
  const { client, sent } = clientWithLog();
  await expect(client.call(name, {})).rejects.toMatchObject({
    code: 'invalid_input',
    message: expect.stringContaining(name),
  });
  expect(sent).toEqual([]);
});

test('it carries the revision that it wrote, acts for users, and goes through pages', async () => {
  const { client, sent } = clientWithLog();
  const { revision } = await client.call('rules.edit', {
    add: rules('g, user:収益, role:querier, acme'),
  });
  const id = 'a/b?c#d 50%';
  await client.check(question);
  expect(sent[1].headers['X-Min-Revision']).toBe(revision);
  await client.as('収益').call('metrics.create', { org: 'acme', id, name: 'M' });
  expect(await client.as('収益').call('metrics.get', { org: 'acme', id })).toMatchObject({
    id,
    created_by: '収益',
  });

  const users = [];
  for await (const { user } of client.all('members.list', { org: 'acme', page_size: 2 }))
    users.push(user);
  expect(users).toEqual(['ana', 'ben', 'cy', 'dan', 'fay', '収益']);
  await expect(client.as(undefined).call('members.list', { org: 'acme' })).rejects.toMatchObject({
    status: 400,
  });
  await expect(
    client.as('ana').call('metrics.tags.delete', { org: 'acme', id, tag: '..' }),
  ).rejects.toThrow('in a URL');
});

test('withAccess takes one request, and more only past the limit of a batch', async () => {
  await server.add('p, user:cy, acme, metric, 10000, read, allow');
  const { client, sent } = clientWithLog();
  const rows = Array.from({ length: 10_001 }, (_, id) => ({ id, name: 'N' }));
  const where = { org: 'acme', type: 'metric' };
  expect(await client.withAccess('cy', rows.slice(-2), where)).toEqual([
    { id: 9999, name: 'N', has_access: false },
    { id: 10_000, name: 'N', has_access: true },
  ]);
  expect(
    (await client.withAccess('cy', rows, where)).findIndex(({ has_access }) => has_access),
  ).toBe(10_000);
  expect(sent).toHaveLength(3);
  await expect(client.withAccess('ana', [{}], where)).rejects.toThrow('rows.0.id');
});

test('it repeats a read but never a write, gives up in time, and throws typed errors', async () => {
  const unavailable = clientWithLog({
    url: await mock((_, response) => response.writeHead(503).end()),
  });
  await expect(unavailable.client.check(question)).rejects.toBeInstanceOf(AccessError);
  await expect(unavailable.client.call('rules.edit', {})).rejects.toMatchObject({ status: 503 });
  expect(unavailable.sent).toHaveLength(3 + 1);

  const silent = createClient({ url: await mock(() => undefined), timeoutMs: 50, retries: 0 });
  await expect(silent.check(question)).rejects.toMatchObject({ code: 'timeout' });
  await expect(clientWithLog().client.check({ ...question, org: '*' })).rejects.toMatchObject({
    code: 'invalid_input',
    errors: [{ path: 'org' }],
  });
});

test('the middleware goes on only after an allow', async () => {
  const locate = ({ query: { user, fault }, params: { id } }) => {
    if (fault === 'throw') throw undefined;
    return id === 'none'
      ? undefined
      : { user, org: 'acme', type: 'metric', id: fault ? undefined : id };
  };
  const statuses = async (url, paths) => {
    const app = express().set('env', 'test');
    app.locals.access = createClient({ url, key: ADMIN_KEY, retries: 0 });
    app.get('/:id', requirePermission('read', locate), (_, response) => void response.end());
    const origin = await mock(app);
    return Promise.all(paths.map(async (path) => (await fetch(`${origin}/${path}`)).status));
  };
  const paths = [
    'm?user=ana',
    'm?user=cy',
    'm',
    '*?user=ana',
    'none?user=ana',
    'm?user=ana&fault=throw',
    'm?user=ana&fault=id',
  ];
  expect(await statuses(server.url, paths)).toEqual([200, 403, 401, 403, 404, 500, 500]);

  const impostors = [
    (request) => request.destroy(),
    (_, response) => response.setHeader('content-type', 'application/json').end('{"allowed":true}'),
  ];
  for (const impostor of impostors)
    expect(await statuses(await mock(impostor), ['m?user=ana'])).toEqual([503]);
});
