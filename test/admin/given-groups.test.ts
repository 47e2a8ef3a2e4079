import { ok, statusOf } from '../support/calls';
import { temporaryFolders } from '../support/folders';
import { serverWithPeople } from '../support/server';

// A check may give a team or a role that has no stored member, so conditions on it are vetted too.

const newFolder = temporaryFolders();
const server = serverWithPeople(() => ({ dataDir: newFolder() }));
const AWAY = 'has(context.away)';

test.each([
  [
    'giving a team the role that a condition names',
    ["p, members, acme, pay, *, read, allow, when 'role:fin' in user.groups"],
    ['teams/it', { roles: ['fin'] }],
  ],
  [
    'taking from a role a conditional deny on what members may do',
    [
      'p, members, acme, pay, 1, read, allow',
      `p, role:con, acme, pay, *, read, deny, when ${AWAY}`,
      'p, user:ana, acme, pay, *, read, deny',
    ],
    ['roles/con', { permissions: [] }],
  ],
  [
    "taking from a team the role that a deny's condition names",
    [
      'p, role:staff, acme, pay, *, read, allow',
      'g, team:idp, role:staff, acme',
      'g, team:idp, role:restricted, acme',
      "p, role:staff, acme, pay, *, read, deny, when 'role:restricted' in user.groups",
    ],
    ['teams/idp', { roles: ['staff'] }],
  ],
])('%s needs what it gives', async (_, policy, [path, body]) => {
  await server.add(...policy);
  expect(await statusOf(server.as('ana').put(path, body))).toBe(403);
  await server.remove('p, user:ana, acme, pay, *, read, deny');
  await server.add('p, user:ana, acme, pay, *, read, allow');
  await ok(server.as('ana').put(path, body));
});

test('a role may get an allow, and inherit the deny that binds the admin, in one call', async () => {
  await server.add(
    'p, user:ana, acme, pay, *, read, allow',
    ...['user:ana', 'role:rd'].map(
      (subject) => `p, ${subject}, acme, pay, *, read, deny, when ${AWAY}`,
    ),
  );
  const permissions = [{ type: 'pay', id: '*', action: 'read', effect: 'allow' }];
  expect(await statusOf(server.as('ana').put('roles/r', { permissions }))).toBe(403);
  await ok(server.as('ana').put('roles/r', { permissions, inherits: ['rd'] }));
});

test('a deny that reads the user may not bind every admin, who could then never remove it', async () => {
  const permissions = [
    { type: '*', id: '*', action: '*', effect: 'deny', when: "'team:suspended' in user.groups" },
  ];
  expect(await statusOf(server.as('ana').put('roles/workspace_admin', { permissions }))).toBe(409);
  await ok(server.as('ana').put('roles/guest', { permissions }));
});
