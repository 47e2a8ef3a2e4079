import { ok, statusOf } from '../support/calls';
import { temporaryFolders } from '../support/folders';
import { inHours, serverWithPeople } from '../support/server';

const newFolder = temporaryFolders();
const server = serverWithPeople(() => ({ dataDir: newFolder() }), { sweeps: false });

const DRAFT = "resource.status == 'draft'";
const AWAY = "!inCidr(context.ip, '10.0.0.0/8')";
const allow = (when?: string, more = {}) => ({
  ...{ type: 'doc', id: '*', action: 'export', effect: 'allow', when },
  ...more,
});
const deny = (when?: string, more = {}) => allow(when, { effect: 'deny', ...more });
const exports = (subject: string, rest = 'allow') => `p, ${subject}, acme, doc, *, export, ${rest}`;

/** As the admin ana, who holds nothing on docs unless a test says so. */
const putRole = (permissions: object[], more = {}, role = 'clerk') =>
  statusOf(server.as('ana').put(`roles/${role}`, { permissions, ...more }));
const setTeams = (user: string, teams: string[]) =>
  statusOf(server.as('ana').patch(`members/${user}`, { teams }));

describe.each([
  ['that nobody holds', []],
  ['that someone holds', ['g, user:cy, role:clerk, acme']],
])('a role %s', (_, holders) => {
  beforeEach(() => server.add('g, user:cy, team:staff, acme', ...holders));

  test('is given nothing out of a conditional allow, even with the same condition', async () => {
    const always = "user.id == 'ana'";
    await server.add(...[DRAFT, always].map((when) => exports('user:ana', `allow, when ${when}`)));
    const { status, body } = await server.as('ana').put('roles/clerk', { permissions: [allow()] });
    expect([status, body.detail]).toEqual([403, expect.stringContaining('only under a condition')]);
    expect(await putRole([allow(DRAFT)])).toBe(403);
    await server.add(exports('user:ana'));
    expect([await putRole([allow(DRAFT)]), await putRole([allow()])]).toEqual([200, 200]);
  });

  test.each([
    [403, 'only the giver', ['user:ana'], AWAY],
    [403, 'only the giver, though it is false for them', ['user:ana'], "user.id == 'cy'"],
    [403, 'a role that only the giver holds', ['role:workspace_admin'], AWAY],
    [200, 'anyone', ['anyone'], AWAY],
    [200, 'members', ['members'], AWAY],
    [200, 'both the giver and the role', ['user:ana', 'role:clerk'], AWAY],
    [403, 'anyone, but reads an attribute of the user', ['anyone'], 'user.level < 2'],
    [403, 'anyone, but reads their id', ['anyone'], "user.id == 'ana'"],
    [403, 'anyone, but reads their groups', ['anyone'], "'team:x' in user.groups"],
    [403, 'anyone, but reads the whole user', ['anyone'], 'size(user) > 2'],
  ])('answers %i under a conditional deny that binds %s', async (status, _, subjects, when) => {
    await server.add(
      exports('user:ana'),
      ...subjects.map((subject) => exports(subject, `deny, when ${when}`)),
    );
    expect(await putRole([allow(), ...(subjects.length > 1 ? [deny(when)] : [])])).toBe(status);
  });

  describe('under a conditional deny of the giver', () => {
    beforeEach(() => server.add(exports('user:ana'), exports('user:ana', `deny, when ${AWAY}`)));

    test('may have the allow together with the same deny, for as long', async () => {
      const soon = { expires_at: inHours(1) };
      expect(await putRole([allow(), deny(DRAFT)])).toBe(403);
      expect(await putRole([allow(), deny(AWAY, { id: '1' })])).toBe(403);
      expect(await putRole([allow(), deny(AWAY, soon)])).toBe(403);
      expect(await putRole([allow(undefined, soon), deny(AWAY, soon)])).toBe(200);
    });

    test('gets nothing past the end of a deny for all, where the giver is bound twice', async () => {
      const ending = `${exports('anyone', `deny, when ${AWAY}`)}, ${inHours(1)}`;
      await server.add(ending, ending.replace('doc, *', '*, *'));
      expect(await putRole([allow()])).toBe(403);
      expect(await putRole([allow(undefined, { expires_at: inHours(1) })])).toBe(200);
    });

    test('cannot then lose that deny and keep the allow', async () => {
      expect(await putRole([allow(), deny(AWAY)])).toBe(200);
      expect(await putRole([allow()])).toBe(403);
      expect(await putRole([allow(), deny(DRAFT)])).toBe(403);
      expect(await putRole([allow(), deny(AWAY, { expires_at: inHours(1) })])).toBe(403);
      expect(await putRole([allow(), deny()])).toBe(200);
      expect(await putRole([])).toBe(200);
    });

    test('cannot lose an inherited deny either', async () => {
      expect(await putRole([deny(AWAY)], {}, 'office')).toBe(200);
      expect(await putRole([], { inherits: ['office'] })).toBe(200);
      expect(await putRole([allow()])).toBe(200);
      expect(await putRole([allow()], { inherits: [] })).toBe(403);
      expect(await putRole([], {}, 'office')).toBe(403);
      expect(await statusOf(server.as('ana').delete('roles/office'))).toBe(403);
      expect(await statusOf(server.as('ana').delete('roles/clerk'))).toBe(204);
      expect(await statusOf(server.as('ana').delete('roles/office'))).toBe(204);
    });
  });
});

test('nobody is added to a team with a conditional allow by one who has only the same', async () => {
  await server.add(...['user:ana', 'team:t'].map((each) => exports(each, `allow, when ${DRAFT}`)));
  expect(await setTeams('cy', ['t'])).toBe(403);
  await server.add(exports('user:ana'));
  expect(await setTeams('cy', ['t'])).toBe(200);
});

describe("changing a role's condition", () => {
  const [NARROWER, WIDER] = [`${DRAFT} && context.office`, `${DRAFT} || context.office`];
  // What the role has, what it is to have, and whether that takes holding the action.
  const edits: [string, object[], object[], boolean][] = [
    ['putting one on an allow', [allow()], [allow(DRAFT)], true],
    ['narrowing an allow', [allow(DRAFT)], [allow(NARROWER)], true],
    ['widening an allow', [allow(DRAFT)], [allow(WIDER)], true],
    ['taking one off an allow', [allow(DRAFT)], [allow()], true],
    ['keeping a conditional allow', [allow(DRAFT)], [allow(DRAFT), deny(AWAY)], false],
    ['removing a conditional allow', [allow(DRAFT)], [], false],
    ['putting one on a deny', [allow(), deny()], [allow(), deny(DRAFT)], true],
    ['narrowing a deny', [allow(), deny(DRAFT)], [allow(), deny(NARROWER)], true],
    ['widening a deny', [allow(), deny(DRAFT)], [allow(), deny(WIDER)], true],
    ['removing a conditional deny', [allow(), deny(DRAFT)], [allow()], true],
    ['taking one off a deny', [allow(), deny(DRAFT)], [allow(), deny()], false],
    ['removing a deny that held nothing back', [deny(DRAFT)], [], false],
  ];

  test.each(edits)('by %s', async (_, from, to, needsAction) => {
    await server.add('g, user:cy, role:clerk, acme');
    await ok(server.admin.put('roles/clerk', { permissions: from }));
    expect(await putRole(to)).toBe(needsAction ? 403 : 200);
    await server.add(exports('user:ana'));
    expect(await putRole(to)).toBe(200);
  });
});

describe("a change of someone's groups, by an admin who lacks what a condition guards", () => {
  const IN_T = "'team:t' in user.groups";

  // The statuses of joining the team t, of leaving it, and of joining an unrelated one.
  test.each([
    [`allow, when ${IN_T}`, 403, 200, 200],
    [`allow, when !(${IN_T})`, 200, 403, 200],
    [`deny, when ${IN_T}`, 200, 403, 200],
    [`deny, when !(${IN_T}) && context.office`, 403, 200, 200],
    [`allow, when (${IN_T}) == context.office`, 403, 403, 200],
    ["allow, when 'role:of_t' in user.groups", 403, 200, 200],
    ['allow, when resource.team in user.groups', 403, 200, 403],
    ["allow, when user.groups.exists(g, g == 'team:t')", 403, 200, 403],
    ["allow, when user.groups.all(g, g != 'team:t')", 200, 403, 200],
    ['allow, when size(user.groups) == 2', 403, 403, 403],
    ['allow, when user.level > 2', 200, 200, 200],
  ])('%s', async (rule, joining, leaving, unrelated) => {
    await server.add(
      'g, user:ben, team:t, acme',
      'g, team:t, role:of_t, acme',
      exports('members', rule),
      ...(rule.startsWith('deny') ? [exports('user:ben'), exports('user:cy')] : []),
    );
    expect([
      await setTeams('fay', ['other']),
      await setTeams('cy', ['t']),
      await setTeams('ben', []),
    ]).toEqual([unrelated, joining, leaving]);
  });

  test('may not turn it for themselves, or through a role of the team', async () => {
    await server.add(
      'g, user:cy, team:u, acme',
      exports('anyone', `allow, when ${IN_T} || 'role:r' in user.groups`),
    );
    const giveRole = (role) => statusOf(server.as('ana').put('teams/u', { roles: [role] }));
    expect([await setTeams('ana', ['t']), await giveRole('r')]).toEqual([403, 403]);
    expect([await setTeams('ana', ['u']), await giveRole('s')]).toEqual([200, 200]);
    await server.add(exports('user:ana'));
    expect([await setTeams('cy', ['t', 'u']), await giveRole('r')]).toEqual([200, 200]);
  });

  test('may shorten a membership that turns an allow, but not lengthen it', async () => {
    await server.add(
      `g, user:tim, team:t, acme, ${inHours(2)}`,
      exports('anyone', `allow, when ${IN_T}`),
    );
    const endAt = (hours) =>
      statusOf(server.as('ana').patch('members/tim', { ends_at: inHours(hours) }));
    expect([await endAt(3), await endAt(1)]).toEqual([403, 200]);
  });
});

describe('a conditional deny of manage_roles for every admin', () => {
  const lockOut = (when: string) => deny(when, { type: 'org', action: 'manage_roles' });
  const LATER = `now > timestamp('${inHours(5)}')`;

  test.each([
    [409, 'needs an attribute, which these routes never give', AWAY],
    [409, 'is true of them all', "'role:workspace_admin' in user.groups"],
    [409, 'will come true', LATER],
    [200, 'is false without attributes', 'has(context.ip)'],
    [200, 'spares one of them', "user.id != 'ana'"],
  ])('is a %i if it %s', async (status, _, when) => {
    expect(await putRole([lockOut(when)], {}, 'workspace_admin')).toBe(status);
  });

  test('may bind all but one manager, whom it must then go on sparing', async () => {
    await server.add('p, user:dan, acme, org, acme, *, allow');
    expect(await putRole([lockOut(LATER)], {}, 'data_admin')).toBe(200);
    expect(await putRole([lockOut(LATER)], {}, 'workspace_admin')).toBe(409);
  });

  test('is not to be turned on by joining a team', async () => {
    await server.add("p, members, acme, org, *, manage_roles, deny, when 'team:t' in user.groups");
    expect([await setTeams('cy', ['t']), await setTeams('ana', ['t'])]).toEqual([200, 409]);
  });

  test('is refused if it will come true, though every manager is one only for a while', async () => {
    await ok(server.admin.patch('members/ana', { ends_at: inHours(9) }));
    expect(await putRole([lockOut(LATER)], {}, 'workspace_admin')).toBe(409);
  });

  test('has its like in one that will keep everyone from the audit', async () => {
    const hide = (when) =>
      putRole([{ ...lockOut(when), action: 'read_audit' }], {}, 'workspace_admin');
    expect([await hide(LATER), await hide('has(context.ip)')]).toEqual([409, 200]);
  });

  test('stops a lock-out today even where every manager is to lose the right later', async () => {
    await server.add(`p, members, acme, org, *, manage_roles, deny, when ${LATER}`);
    expect(await putRole([lockOut(AWAY)], {}, 'workspace_admin')).toBe(409);
  });
});

test.each([
  [409, `now < timestamp('${inHours(5)}')`],
  [409, 'context.office'],
  [200, "user.id == 'dan'"],
])(
  'the last admin gets a %i on stepping down for one who manages when %s',
  async (status, when) => {
    await server.add(`p, user:dan, acme, org, acme, *, allow, when ${when}`);
    expect(await statusOf(server.as('ana').patch('members/ana', { roles: ['viewer'] }))).toBe(
      status,
    );
  },
);

describe('the alert for a new admin', () => {
  const manages = (subject: string, rest: string) =>
    `p, ${subject}, acme, org, acme, manage_members, ${rest}`;
  const alertsOf = async (change: () => Promise<unknown>) => {
    const from = server.logs.length;
    await change();
    return server.logs.slice(from).filter(({ alert }) => alert === 'new_admin');
  };
  const ofCy = [expect.objectContaining({ detail: 'New admin: "cy".' })];

  test('is raised by a conditional allow, whatever it comes to today', async () => {
    const add = (line: string) => alertsOf(() => server.add(line));
    expect(await add(manages('user:cy', 'allow, when context.office'))).toEqual(ofCy);
    expect(await add(manages('user:cy', 'allow'))).toEqual(ofCy);
    expect(await add(manages('user:cy', `allow, when ${DRAFT}`))).toEqual([]);
  });

  test('is raised by leaving a team that a deny reads, and not by leaving another', async () => {
    const teams = ['g, user:cy, team:t, acme', 'g, user:cy, team:u, acme'];
    await server.add(
      ...teams,
      manages('user:cy', 'allow'),
      manages('user:cy', "deny, when 'team:t' in user.groups"),
    );
    expect(await alertsOf(() => server.remove(teams[1]))).toEqual([]);
    expect(await alertsOf(() => server.remove(teams[0]))).toEqual(ofCy);
  });
});
