import { ok, statusOf } from '../support/calls';
import { temporaryFolders } from '../support/folders';
import { inHours } from '../support/server';
import { office, pathOf } from './office';

const newFolder = temporaryFolders();
const { server, create, share, move, refused, makePartners } = office(() => ({
  dataDir: newFolder(),
}));

/** False on these routes, which give no attributes, so only the guards can make it stop a call. */
const LOCKED = 'has(context.locked)';
const denyOn = (object: string, subject: string, when = LOCKED, action = 'update') =>
  `p, ${subject}, acme, ${object.replace(':', ', ')}, ${action}, deny, when ${when}`;
const shares = (object: string, subject: string, more = {}) =>
  statusOf(share('fay', object, subject, 'can_edit', more));

describe('sharing', () => {
  test('lists a conditional rule on the object, and warns when a share replaces it', async () => {
    await server.add('p, user:cy, acme, doc, salaries, can_view, allow, when context.office');
    const { data } = await ok(server.as('fay').get(pathOf('doc:salaries', '/sharing')));
    expect(data).toContainEqual(
      expect.objectContaining({ subject: 'user:cy', when: 'context.office' }),
    );
    expect((await ok(share('fay', 'doc:salaries', 'user:cy', 'can_edit'))).warnings).toEqual([
      'can_edit replaces the can_view that user:cy had only when context.office.',
    ]);
  });
  test('gives nothing out of a conditional allow, though it holds', async () => {
    await server.add("p, user:ben, acme, doc, salaries, full_access, allow, when user.id == 'ben'");
    const toCy = () => share('ben', 'doc:salaries', 'user:cy', 'can_view');
    expect(await server.allows('ben', 'share', 'doc:salaries')).toBe(true);
    await refused(toCy, 403, 'only under a condition');
    await ok(share('fay', 'doc:salaries', 'user:ben', 'full_access'));
    await ok(toCy());
  });

  describe.each([
    ['the object', 'doc:salaries', 'doc:salaries'],
    ['its folder', 'doc:salaries', 'folder:payroll'],
    ['something inside it', 'folder:finance', 'doc:salaries'],
  ])('under a conditional deny on %s', (_, object, denied) => {
    test.each([
      ['user:fay', { 'user:ben': 403, members: 403 }],
      [
        'role:querier',
        { 'user:ben': 200, 'role:querier': 200, 'team:q': 200, 'user:cy': 403, members: 403 },
      ],
      ['members', { 'user:cy': 200, 'team:t': 200, members: 200, 'user:dee': 403 }],
      ['anyone', { 'user:cy': 200, 'user:dee': 200 }],
    ])('for %s is open only to takers whom it binds too', async (subject, statuses) => {
      await makePartners();
      await server.add(
        'p, user:fay, acme, org, acme, share_externally, allow',
        'g, team:q, role:querier, acme',
        denyOn(denied, subject),
      );
      const found = {};
      for (const taker of Object.keys(statuses)) found[taker] = await shares(object, taker);
      expect(found).toEqual(statuses);
    });

    test('is refused if the deny reads the user, unless it covers nothing that is given', async () => {
      await server.add(denyOn(denied, 'anyone', 'has(user.intern)'));
      expect(await shares(object, 'user:ben')).toBe(403);
      await ok(share('fay', object, 'user:ben', 'can_view'));
    });

    test('lasts only as long as the deny binds the taker', async () => {
      await server.add(
        ...['user:fay', 'team:t'].map((subject) => denyOn(denied, subject)),
        `${denyOn(denied, 'user:ben')}, ${inHours(1)}`,
        `g, user:cy, team:t, acme, ${inHours(1)}`,
        `g, user:tim, team:t, acme, ${inHours(1)}`,
      );
      for (const taker of ['user:ben', 'user:cy']) {
        expect(await shares(object, taker)).toBe(403);
        expect(await shares(object, taker, { expires_at: inHours(1) })).toBe(200);
      }
      // His share ends with his membership.
      expect(await shares(object, 'user:tim')).toBe(200);
    });
  });

  test('with several people needs the deny to bind each', async () => {
    await server.add(denyOn('doc:salaries', 'role:querier'));
    const withAll = (...subjects) => shares('doc:salaries', '', { subjects });
    expect(await withAll('user:ben', 'user:cy')).toBe(403);
    expect(await withAll('user:ben', 'role:querier')).toBe(200);
  });

  test("is not excused by a taker's deny with another condition", async () => {
    await server.add(
      denyOn('doc:*', 'user:fay'),
      denyOn('doc:*', 'user:ben', 'has(context.other)'),
    );
    expect(await shares('doc:salaries', 'user:ben')).toBe(403);
  });

  test('transfer itself takes holding it inside without a condition', async () => {
    const transfers = 'p, user:fay, acme, folder, finance, transfer, allow';
    const toBen = () => share('fay', 'folder:payroll', 'user:ben', 'transfer');
    await server.add(`${transfers}, when user.id == 'fay'`);
    await refused(toBen, 403, 'on what is inside it too');
    await server.add(transfers);
    await ok(toBen());
  });
});

describe('an owner with a condition', () => {
  const owns = (user: string, object: string) =>
    `p, user:${user}, acme, doc, ${object}, owner, allow`;

  test('is no last owner', async () => {
    const leave = () =>
      server.as('fay').delete(pathOf('doc:salaries', '/sharing'), { subjects: ['user:fay'] });
    await server.add(`${owns('ben', 'salaries')}, when user.id == 'ben'`);
    await refused(leave, 409, 'must keep an owner');
    await server.add(owns('ben', 'salaries'));
    await ok(leave());
  });

  test('does not keep an admin from naming one, unless the admin is one only under a condition', async () => {
    await server.add(
      `${owns('ben', 'stray')}, when context.office`,
      'p, members, acme, doc, stray, read, allow',
      "p, user:dan, acme, org, acme, *, allow, when user.id == 'dan'",
    );
    expect(await statusOf(share('dan', 'doc:stray', 'user:cy', 'owner'))).toBe(403);
    expect(await statusOf(share('ana', 'doc:stray', 'user:cy', 'owner'))).toBe(200);
  });

  test('does not have their own grant back when an admin lifts a deny', async () => {
    const lift = (role: string) => statusOf(server.as('ana').delete(`roles/${role}`));
    await server.add(
      `${owns('ben', 'salaries')}, when context.office`,
      ...['ben', 'fay'].flatMap((user) => [
        `g, user:${user}, role:not_${user}, acme`,
        `p, role:not_${user}, acme, doc, salaries, *, deny`,
      ]),
      `p, user:fay, acme, doc, salaries, *, deny, when ${LOCKED}`,
    );
    await server.remove(
      'p, user:fay, acme, folder, finance, owner, allow',
      'p, user:fay, acme, folder, payroll, owner, allow',
    );
    expect([await lift('not_ben'), await lift('not_fay')]).toEqual([403, 204]);
  });
});

test('an id that rules name is not for one who may share it only under a condition', async () => {
  const sharing = 'p, user:ben, acme, doc, planned, share, allow';
  await server.add(`${sharing}, when user.id == 'ben'`);
  await refused(() => create('ben', 'doc:planned'), 403, 'Rules already name');
  await server.add(sharing);
  await ok(create('ben', 'doc:planned'));
});

test.each([
  [403, 'user:ana'],
  [200, 'members'],
])(
  'an admin gets a %i on adding to a team with a share, under a conditional deny for %s',
  async (status, subject) => {
    await ok(share('fay', 'doc:salaries', 'team:t', 'can_edit'));
    await server.add(denyOn('doc:salaries', subject));
    expect(await statusOf(server.as('ana').patch('members/cy', { teams: ['t'] }))).toBe(status);
  },
);

describe('an admin who holds nothing on docs', () => {
  const liftFrom = async (user: string, object: string) => {
    await server.add(`g, user:${user}, role:out, acme`, denyOn(object, 'role:out'));
    return statusOf(server.as('ana').delete('roles/out'));
  };

  test.each([
    [204, 'the folder that someone owns', 'user:ben', 'folder:finance', 'owner'],
    [403, 'something inside the folder that they own', 'user:ben', 'doc:salaries', 'owner'],
    [403, 'what is shared with them', 'role:querier', 'folder:finance', 'can_edit'],
  ])('gets a %i if she lifts a conditional deny on %s', async (status, _, holder, object, role) => {
    await ok(share('fay', 'folder:finance', holder, role));
    expect(await liftFrom('ben', object)).toBe(status);
  });

  test('may not add to a team that has a conditional allow beside a share', async () => {
    await ok(share('fay', 'doc:salaries', 'team:t', 'can_edit'));
    await server.add('p, team:t, acme, doc, salaries, export, allow, when context.office');
    const join = () => statusOf(server.as('ana').patch('members/cy', { teams: ['t'] }));
    expect(await join()).toBe(403);
    await server.remove('p, team:t, acme, doc, salaries, export, allow, when context.office');
    expect(await join()).toBe(200);
  });
});

describe('one who sees a metric only through a dashboard', () => {
  const giveRole = (id: string) =>
    statusOf(
      server.as('ben').put('roles/reader', {
        permissions: [{ type: 'metric', id, action: 'read', effect: 'allow' }],
      }),
    );

  beforeEach(async () => {
    const fay = server.as('fay');
    await ok(fay.post('metrics', { id: 'm', name: 'M' }));
    await ok(fay.post('dashboards', { id: 'd', name: 'D' }));
    await ok(fay.put('dashboards/d/items/metric/m', { inherit_access: true }));
    await server.add(
      'p, user:ben, acme, org, acme, manage_roles, allow',
      'p, user:ben, acme, dashboard, d, full_access, allow',
    );
  });

  test('is given it anew by a second condition, which what the dashboard passes on does not excuse', async () => {
    const seesDashboard = 'p, user:cy, acme, dashboard, d, read, allow';
    await server.add(
      'p, user:tim, acme, org, acme, *, allow',
      `${seesDashboard}, when context.office`,
      'p, team:t, acme, metric, m, read, allow, when context.urgent',
    );
    const join = () => statusOf(server.as('tim').patch('members/cy', { teams: ['t'] }));
    expect(await join()).toBe(403);
    await server.add(seesDashboard);
    expect(await join()).toBe(200);
  });

  test('cannot give it while a conditional deny of theirs covers the dashboard', async () => {
    const deny = denyOn('dashboard:d', 'members', LOCKED, 'read');
    await server.add(deny);
    expect(await giveRole('m')).toBe(403);
    await server.remove(deny);
    expect(await giveRole('m')).toBe(200);
  });

  test("does not meet the dashboard's condition by the taker's on the metric, as each object has its own attributes", async () => {
    const hidden = 'has(resource.hidden)';
    await server.add(denyOn('*:*', 'members', hidden, 'read'));
    expect(await giveRole('m')).toBe(403);
    await server.add('p, user:ben, acme, metric, m, read, allow');
    expect(await giveRole('m')).toBe(200);
  });

  test('may share the dashboard under a deny that binds all alike, but not the metric itself', async () => {
    await server.add(
      'p, user:ben, acme, metric, m, share, allow',
      denyOn('dashboard:d', 'members', LOCKED, 'read'),
    );
    const toCy = (path: string) =>
      statusOf(
        server.as('ben').put(`${path}/sharing`, { subjects: ['user:cy'], role: 'can_view' }),
      );
    expect([await toCy('metrics/m'), await toCy('dashboards/d')]).toEqual([403, 200]);
  });
});

describe('a metric under a conditional deny of read', () => {
  const fay = () => server.as('fay');
  const deny = (subject: string, object = 'metric:m') =>
    server.add(denyOn(object, subject, LOCKED, 'read'));
  const passOn = () => statusOf(fay().put('dashboards/d/items/metric/m', { inherit_access: true }));
  const shareDashboard = (subject: string) =>
    statusOf(fay().put('dashboards/d/sharing', { subjects: [subject], role: 'can_view' }));

  beforeEach(async () => {
    await ok(fay().post('metrics', { id: 'm', name: 'M' }));
    await ok(fay().post('dashboards', { id: 'd', name: 'D' }));
  });

  test.each([
    ['role:querier', 403, 403],
    ['members', 403, 200],
    ['anyone', 200, 200],
  ])('for %s answers %i to a link and %i to passing it on', async (subject, link, inheritance) => {
    await deny(subject);
    for (const body of [{ public_password: 'secret' }, {}])
      expect(await statusOf(fay().put('metrics/m/link', body))).toBe(link);
    expect(await passOn()).toBe(inheritance);
  });

  test('keeps its dashboard from those whom the deny does not bind', async () => {
    await passOn();
    await deny('role:querier');
    expect([await shareDashboard('user:cy'), await shareDashboard('user:ben')]).toEqual([403, 200]);
  });

  test('does so too when the taker already has the dashboard under a condition', async () => {
    await passOn();
    await deny('role:querier');
    await server.add('p, user:cy, acme, dashboard, d, can_view, allow, when context.office');
    expect(await shareDashboard('user:cy')).toBe(403);
  });

  test('on the dashboard through which the giver sees it binds the taker alike', async () => {
    await passOn();
    await server.remove('p, user:fay, acme, metric, m, owner, allow');
    await deny('role:querier', 'dashboard:d');
    expect([await shareDashboard('user:cy'), await shareDashboard('user:ben')]).toEqual([403, 200]);
  });
});

describe('moving', () => {
  const toPublic = (object = 'doc:salaries') => move('fay', object, 'folder:public');

  beforeEach(async () => {
    await ok(create('dan', 'folder:public'));
    await ok(share('dan', 'folder:public', 'role:querier', 'can_edit'));
  });

  test.each([
    [200, 'members', LOCKED],
    [403, 'members', 'has(user.intern)'],
    [403, 'user:fay', LOCKED],
    // The folder's owner, who is no querier, would get it too.
    [403, 'role:querier', LOCKED],
  ])('is a %i under a deny inside for %s when %s', async (status, subject, when) => {
    await server.add(denyOn('doc:salaries', subject, when, 'export'));
    expect(await statusOf(toPublic('folder:payroll'))).toBe(status);
  });

  test('may not lift a deny that binds the mover, though it binds all alike', async () => {
    await server.add(
      'p, user:fay, acme, org, acme, *, allow',
      denyOn('folder:finance', 'anyone', LOCKED, 'export'),
    );
    await refused(toPublic, 403, 'a deny binds you');
    await ok(move('fay', 'doc:salaries', 'folder:finance'));
  });

  test("may not free, from another's deny, someone whom the mover's own does not bind", async () => {
    await server.add(
      'p, user:fay, acme, org, acme, *, allow',
      'p, user:cy, acme, folder, payroll, export, deny',
      denyOn('doc:salaries', 'user:fay', LOCKED, 'export'),
    );
    const up = () => move('fay', 'doc:salaries', 'folder:finance');
    await refused(up, 403, 'a deny binds you');
    await server.add(denyOn('doc:salaries', 'user:cy', LOCKED, 'export'));
    await ok(up());
  });

  test.each([
    [403, 'another condition', ', when has(context.other)'],
    [200, 'the same condition', `, when ${LOCKED}`],
    [200, 'no condition', ''],
  ])("is a %i from under someone's conditional deny to one with %s", async (status, _, when) => {
    await server.add(
      denyOn('folder:payroll', 'user:cy'),
      `p, user:cy, acme, folder, public, update, deny${when}`,
    );
    expect(await statusOf(toPublic())).toBe(status);
  });

  test('lifts a plain deny when only a conditional one takes its place', async () => {
    await server.add(
      'p, user:cy, acme, folder, payroll, update, deny',
      denyOn('folder:public', 'user:cy'),
    );
    await refused(toPublic, 403, 'would lift a deny');
  });

  test('may not give a guest or the mover something under a condition', async () => {
    const toGuest = 'p, user:dee, acme, folder, public, read, allow, when context.office';
    await server.add(toGuest);
    await refused(toPublic, 403, 'someone outside the org');
    await server.remove(toGuest);

    const exporting = 'p, user:ben, acme, folder, public, export, allow, when context.office';
    await ok(share('fay', 'folder:finance', 'user:ben', 'full_access'));
    await server.add(exporting);
    const byBen = () => move('ben', 'doc:salaries', 'folder:public');
    await refused(byBen, 403, 'would give you export');
    await server.remove(exporting);
    await ok(byBen());
  });

  test('needs full_access without a condition', async () => {
    await server.add(
      "p, user:ben, acme, folder, finance, full_access, allow, when user.id == 'ben'",
    );
    await refused(() => move('ben', 'doc:salaries', 'folder:public'), 403, 'needs full_access');
  });
});

test('an office rule, a rule for drafts and an approval limit stop no ordinary work', async () => {
  await server.add(
    "p, role:editor, acme, folder, finance, update, allow, when resource.status == 'draft'",
    'p, members, acme, doc, *, export, allow',
    "p, anyone, acme, doc, *, export, deny, when !inCidr(context.ip, '10.0.0.0/8')",
    "p, anyone, acme, invoice, *, approve, allow, when 'team:finance' in user.groups && resource.amount <= user.limit",
  );
  const ana = server.as('ana');
  await ok(ana.put('members/pal', { roles: ['viewer'], teams: ['sales'] }));
  await ok(ana.put('teams/sales', { roles: ['querier'] }));
  const exporting = { type: 'doc', id: '*', action: 'export', effect: 'allow' };
  await ok(ana.put('roles/exporter', { permissions: [exporting] }));
  await ok(ana.patch('members/cy', { roles: ['exporter'] }));
  await ok(ana.delete('members/pal'));
  await ok(share('fay', 'folder:finance', 'team:sales', 'full_access'));
  await ok(create('fay', 'folder:archive'));
  await ok(move('fay', 'folder:payroll', 'folder:archive'));
  await ok(create('fay', 'doc:bonuses', 'folder:payroll'));

  // An admin holds nothing on folders or invoices, so these two are not theirs to give.
  await refused(() => ana.patch('members/cy', { roles: ['editor'] }), 403, 'would give update');
  await refused(() => ana.patch('members/cy', { teams: ['finance'] }), 403, 'would give approve');
});
