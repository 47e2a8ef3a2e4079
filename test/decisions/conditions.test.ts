import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ok } from '../support/calls';
import { temporaryFolders } from '../support/folders';
import { policyFolders } from '../support/policy-folder';
import { addPeople, HOUR, inHours, servers, serverWithPeople } from '../support/server';
import { openSocket, signedIn } from '../support/socket';
import { until } from '../support/until';

const newFolder = temporaryFolders();
const newLocation = () => ({ dataDir: newFolder() });
const server = serverWithPeople(newLocation);
const post = (path, body) => ok(server.admin.post(path, body));
const refusal = async (reply) => {
  const { status, body } = await reply;
  return `${status} ${body.detail}`;
};

const DRAFT = "resource.status == 'draft'";
const AWAY = "!inCidr(context.ip, '10.0.0.0/8')";
const POLICY = [
  `p, role:viewer, acme, doc, *, update, allow, when ${DRAFT}`,
  `p, anyone, acme, doc, *, update, deny, when ${AWAY}`,
  'p, user:ben, acme, doc, memo, read, allow',
];

const updating = { user: 'cy', org: 'acme', action: 'update', type: 'doc' };
const attributes = { resource: { status: 'draft' }, context: { ip: '10.1.2.3' } };
const evaluation = (more = {}) => ({
  subject: { type: 'user', id: 'cy' },
  action: { name: 'update' },
  resource: { type: 'doc', id: 'memo', properties: attributes.resource },
  context: { org: 'acme', ...attributes.context },
  ...more,
});

beforeEach(() => server.add(...POLICY));

test('a check names what is missing, and explains each condition', async () => {
  const asked = { ...updating, id: 'memo', explain: true };
  expect(await post('/v1/check', { ...asked, attributes })).toMatchObject({
    allowed: true,
    rules: [
      { rule: { when: DRAFT }, condition: { result: true, counts: true } },
      { rule: { when: AWAY }, condition: { result: false, counts: false } },
    ],
  });
  expect(
    await post('/v1/check', { ...asked, attributes: { context: { ip: 'nowhere' } } }),
  ).toMatchObject({
    reason: 'denied',
    missing: ['resource.status'],
    rules: [
      {
        condition: {
          result: 'error',
          counts: true,
          error: expect.stringMatching(/not an IP address/),
        },
      },
      { condition: { result: 'error', counts: false, missing: ['resource.status'] } },
    ],
  });
  const byRole = await post('/v1/check', { ...asked, user: 'zed', roles: ['viewer'], attributes });
  expect(byRole.rules[0].via).toEqual(['user:zed', 'role:viewer']);
});

test("a batch's attributes, teams and roles are defaults", async () => {
  const { results } = await post('/v1/check/batch', {
    ...updating,
    user: 'zed',
    roles: ['viewer'],
    attributes,
    checks: [
      { id: 'a' },
      { id: 'b', attributes: { resource: {} } },
      { id: 'c', roles: [] },
      { id: 'd' },
    ],
  });
  expect(results).toEqual([
    { allowed: true, reason: 'granted' },
    { allowed: false, reason: 'no_rule', missing: ['resource.status'] },
    { allowed: false, reason: 'no_rule' },
    { allowed: true, reason: 'granted' },
  ]);
});

test('lists and the WebSocket take them too', async () => {
  const data = async (path, body) => (await post(`/v1/list/${path}`, body)).data;
  const onMemo = { ...updating, id: 'memo', attributes };
  expect(await post('/v1/list/objects', { ...updating, attributes })).toMatchObject({
    data: [{ id: 'memo' }],
    all: true,
  });
  expect(await post('/v1/list/objects', updating)).toMatchObject({ data: [], all: false });
  expect(await data('users', { ...onMemo, user: undefined })).toEqual([{ id: 'cy' }]);
  expect(await data('users', { ...onMemo, user: undefined, roles: ['viewer'] })).toHaveLength(5);
  expect(await data('actions', { ...onMemo, action: undefined })).toEqual([{ action: 'update' }]);
  const { call, socket } = await openSocket(server.url, signedIn());
  expect((await call('check', onMemo)).payload.allowed).toBe(true);
  expect((await call('check', updating)).payload.missing).toEqual([
    'context.ip',
    'resource.status',
  ]);
  socket.close();
});

test('a condition on the id lists the named ids that pass, and never claims all', async () => {
  await server.add(
    "p, user:cy, acme, doc, *, read, allow, when resource.id != 'secret'",
    'p, user:ben, acme, doc, secret, read, allow',
  );
  expect(await post('/v1/list/objects', { ...updating, action: 'read' })).toMatchObject({
    data: [{ id: 'memo' }],
    all: false,
  });
});

test('attributes that we set, or past the limit, are a 400', async () => {
  for (const [bad, message] of [
    [{ user: { id: 'ana' } }, /attributes.user.id: is set by hasaccess/],
    [{ user: { groups: [] } }, /attributes.user.groups/],
    [{ resource: { type: 'x' } }, /attributes.resource.type/],
    [{ resource: { id: null } }, /attributes.resource.id/],
    [{ context: [] }, /attributes.context: must be an object/],
    [{ user: { a: 'é'.repeat(4100) }, context: { b: 'x'.repeat(8200) } }, /at most 16384 bytes/],
  ]) {
    for (const [path, body] of [
      ['check', { ...updating, attributes: bad }],
      ['check/batch', { ...updating, checks: [{ attributes: bad }] }],
      ['list/filter', { ...updating, attributes: bad }],
    ]) {
      const answer = await refusal(server.admin.post(`/v1/${path}`, body));
      expect(answer).toMatch(/^400/);
      expect(answer).toMatch(message);
    }
  }
});

test("a user's own key gives no attributes, teams or roles, and AuthZEN ignores its attributes", async () => {
  const [cy, fay] = [await server.ownKey('cy'), await server.ownKey('fay')];
  await server.add('p, user:fay, acme, doc, memo, full_access, allow');
  for (const given of [{ attributes }, { teams: ['t'] }, { roles: ['workspace_admin'] }]) {
    for (const [caller, path, body] of [
      [cy, 'check', { ...updating, ...given }],
      [cy, 'check/batch', { ...updating, checks: [given] }],
      [cy, 'check/batch', { ...updating, ...given, checks: [] }],
      [cy, 'list/objects', { ...updating, ...given }],
      [cy, 'list/actions', { ...updating, action: undefined, ...given }],
      [cy, 'list/filter', { ...updating, ...given }],
      [fay, 'list/users', { ...updating, user: undefined, id: 'memo', ...given }],
    ])
      expect(await refusal(caller.post(`/v1/${path}`, body))).toMatch(
        `403 A user's own key or token may not give ${Object.keys(given)}`,
      );
  }
  expect((await ok(cy.post('/access/v1/evaluation', evaluation()))).decision).toBe(false);
});

test('a request whose conditions take too long is refused', async () => {
  await server.add('p, anyone, acme, doc, *, print, allow, when context.list.exists(x, x < 0)');
  const context = { org: 'acme', list: Array(7000).fill(1) };
  const batch = (count) => ({
    ...updating,
    action: 'print',
    attributes: { context },
    checks: Array(count).fill({}),
  });
  await post('/v1/check/batch', batch(3));
  expect(await refusal(server.admin.post('/v1/check/batch', batch(1000)))).toMatch(/^413 .*steps/);
  const many = evaluation({
    action: { name: 'print' },
    context,
    evaluations: Array(1000).fill({}),
  });
  expect(await refusal(server.admin.post('/access/v1/evaluations', many))).toMatch(/^413 .*steps/);
});

describe('AuthZEN', () => {
  const decide = (more) => post('/access/v1/evaluation', evaluation(more));

  test('properties and the context are the attributes', async () => {
    expect(await decide()).toEqual({ decision: true });
    expect(await decide({ context: { org: 'acme' } })).toEqual({
      decision: false,
      context: { missing: ['context.ip'] },
    });
    const final = { resource: { type: 'doc', id: 'memo', properties: { status: 'final' } } };
    expect(
      (await post('/access/v1/evaluations', evaluation({ evaluations: [{}, final] }))).evaluations,
    ).toEqual([{ decision: true }, { decision: false }]);
    for (const [kind, found] of [
      ['subject', { type: 'user', id: 'cy' }],
      ['resource', { type: 'doc', id: 'memo' }],
      ['action', { name: 'update' }],
    ])
      expect((await post(`/access/v1/search/${kind}`, evaluation())).results).toEqual([found]);
  });

  test('what we set cannot be given', async () => {
    await server.add(
      "p, anyone, acme, doc, *, sign, allow, when user.id == 'ana' || 'team:x' in user.groups || user.level > 1",
    );
    const signing = (properties) =>
      decide({ action: { name: 'sign' }, subject: { type: 'user', id: 'cy', properties } });
    expect(await signing({ id: 'ana', groups: ['team:x'], level: 0 })).toEqual({ decision: false });
    expect(await signing({ id: 'ana', level: 2 })).toEqual({ decision: true });
  });

  test('attributes past the limit are no error, and hide no deny', async () => {
    const properties = { locked: true, body: 'x'.repeat(20_000) };
    const reading = {
      subject: { type: 'user', id: 'ben' },
      action: { name: 'read' },
      resource: { type: 'doc', id: 'memo', properties },
    };
    expect((await decide(reading)).decision).toBe(true);
    await server.add('p, anyone, acme, doc, *, read, deny, when has(resource.locked)');
    expect((await decide(reading)).decision).toBe(false);
  });

  test('a search goes on though its context has changed', async () => {
    await server.add('p, user:ben, acme, doc, note, read, allow');
    const first = await post('/access/v1/search/resource', evaluation({ page: { limit: 1 } }));
    const context = { org: 'acme', ip: '10.9.9.9' };
    const second = await post(
      '/access/v1/search/resource',
      evaluation({ context, page: { token: first.page.next_token } }),
    );
    expect(second.results).toEqual([{ type: 'doc', id: 'note' }]);
  });
});

describe('stored assets, which have no attributes', () => {
  const listed = async () => {
    const { data, total } = await ok(server.as('cy').get('metrics?include_total=true'));
    expect(total).toBe(data.length);
    return data.map(({ id }) => id).sort();
  };
  beforeEach(async () => {
    for (const id of ['a1', 'a2', 'b1'])
      await ok(server.as('fay').post('metrics', { id, name: id }));
  });

  test('slow conditions are bounded for a decision, and for a page', async () => {
    const slow = (n) =>
      `p, members, acme, metric, *, read, deny, when [${Array(300).fill(1)}].all(x, 'a'.matches('(a?){40}')) == ${n}`;
    const checking = { ...updating, action: 'read', type: 'metric' };
    for (let n = 0; n < 12; n++)
      await ok(server.as('fay').post('metrics', { id: `m${n}`, name: 'M' }));
    await server.add(slow(1), slow(2), slow(3));
    await post('/v1/check', checking);
    expect(
      await refusal(
        server.as('dan').post('dashboards', {
          name: 'D',
          metric_ids: Array.from({ length: 12 }, (_, n) => `m${n}`),
        }),
      ),
    ).toMatch(/^413 .*steps/);
    await server.add(slow(4), slow(5));
    expect(await refusal(server.admin.post('/v1/check', checking))).toMatch(/^413 .*steps/);
  });

  test('lists, totals and reads agree', async () => {
    await server.add(`p, user:cy, acme, metric, *, read, allow, when ${DRAFT}`);
    expect(await listed()).toEqual([]);
    await server.add(
      `p, user:cy, acme, metric, b1, read, allow, when now < timestamp('${inHours(1)}')`,
    );
    expect(await listed()).toEqual(['b1']);
    server.time.now += 2 * HOUR;
    await server.add("p, user:cy, acme, metric, *, read, allow, when resource.id.startsWith('a')");
    expect(await listed()).toEqual(['a1', 'a2']);
    await server.add("p, members, acme, metric, *, read, deny, when resource.id.endsWith('2')");
    expect(await listed()).toEqual(['a1']);
    expect((await ok(server.as('cy').get('metrics/a1'))).has_access).toBe(true);
    await server.add('p, members, acme, metric, *, read, deny, when resource.secret');
    expect(await listed()).toEqual([]);
  });

  test('a subscriber hears of a membership that turns a condition, and of no id that they never saw', async () => {
    await server.add(
      "p, members, acme, metric, a1, read, allow, when 'team:t' in user.groups",
      'p, members, acme, metric, b1, read, allow, when context.never',
    );
    const [one, all] = [
      await openSocket(server.url, signedIn('cy')),
      await openSocket(server.url, signedIn('cy')),
    ];
    await server.add('g, user:cy, team:t, acme');
    await one.call('assets.subscribe', { org: 'acme', asset_type: 'metric', id: 'a1' });
    await all.call('assets.subscribe', { org: 'acme' });
    await server.remove('p, members, acme, metric, b1, read, allow, when context.never');
    await server.remove('g, user:cy, team:t, acme');
    expect((await one.awaitPushes(1))[0]).toMatchObject({
      event: 'access_changed',
      has_access: false,
    });
    expect(JSON.stringify(await all.awaitPushes(2))).not.toContain('b1');
    for (const { socket } of [one, all]) socket.close();
  });
});

describe("attributes' values", () => {
  const start = servers(newLocation);
  const folderWith = policyFolders();

  test('reach no log and no event', async () => {
    const decisionLog = join(folderWith({}), 'decisions.jsonl');
    const logged = await start({ decisionLog });
    await addPeople(logged);
    await logged.add('p, anyone, acme, doc, *, update, allow, when int(context.word) > user.n');
    const asked = { ...updating, teams: ['t'], attributes: { context: { word: 'swordfish' } } };
    await ok(logged.admin.post('/v1/check', { ...asked, explain: true }));
    await ok(
      logged.admin.post(
        '/access/v1/evaluation',
        evaluation({ context: { org: 'acme', word: 'swordfish' } }),
      ),
    );
    expect((await (await logged.ownKey('cy')).post('/v1/check', asked)).status).toBe(403);
    let events;
    await until('the refusal to be stored', async () => {
      events = await ok(logged.admin.get('/v1/events'));
      return events.data.some(({ operation }) => operation === 'check');
    });
    await logged.close();
    const lines = readFileSync(decisionLog, 'utf8');
    expect(JSON.parse(lines.split('\n')[0])).toMatchObject({ teams: ['t'], missing: ['user.n'] });

    expect(lines + JSON.stringify([events, logged.logs])).not.toContain('swordfish');
  });
});
