import { ok } from '../support/calls';
import { temporaryFolders } from '../support/folders';
import { rules } from '../support/rules';
import { HOUR, inHours, serverWithPeople } from '../support/server';

describe('a rule that a named source manages', () => {
  const newFolder = temporaryFolders();
  describe('on a server', () => {
    const server = serverWithPeople(() => ({ dataDir: newFolder() }), { sweeps: false });
    const manage = (...lines) =>
      ok(server.admin.put('/v1/sources/git', { rules: rules(...lines) }));
    const managed = async () => (await ok(server.admin.get('/v1/rules?source=git'))).data;
    const [ana, fay] = ['ana', 'fay'].map((user) => () => server.as(user));
    const item = 'dashboards/d/items/metric/m';

    beforeEach(async () => {
      await ok(fay().post('metrics', { id: 'm', name: 'M' }));
      await ok(fay().post('dashboards', { id: 'd', name: 'D' }));
      await ok(fay().put(item, {}));
    });

    const IN_TEAM = 'g, user:cy, team:t, acme';
    const OF_ROLE = 'p, role:r, acme, metric, m, read, allow';
    const SHARE = 'p, user:cy, acme, metric, m, can_edit, allow';
    const LINK = 'p, anyone, acme, metric, m, can_view, allow';
    const INHERITED = 'p, dashboard:d, acme, metric, m, can_view, allow';
    const sooner = {
      type: 'metric',
      id: 'm',
      action: 'read',
      effect: 'allow',
      expires_at: inHours(1),
    };
    const EDITS = [
      ['removing the member', IN_TEAM, () => ana().delete('members/cy')],
      ['setting their teams', IN_TEAM, () => ana().patch('members/cy', { teams: [] })],
      ['setting their end', IN_TEAM, () => ana().patch('members/cy', { ends_at: inHours(1) })],
      ['deleting the team', IN_TEAM, () => ana().delete('teams/t')],
      ['emptying the role', OF_ROLE, () => ana().put('roles/r', { permissions: [] })],
      ['setting its expiry', OF_ROLE, () => ana().put('roles/r', { permissions: [sooner] })],
      ['deleting the role', OF_ROLE, () => ana().delete('roles/r')],
      [
        'ending the share',
        SHARE,
        () => fay().delete('metrics/m/sharing', { subjects: ['user:cy'] }),
      ],
      [
        'lowering it',
        SHARE,
        () => fay().put('metrics/m/sharing', { subjects: ['user:cy'], role: 'can_view' }),
      ],
      ['ending the link', LINK, () => fay().delete('metrics/m/link')],
      ['replacing it', LINK, () => fay().put('metrics/m/link', {})],
      ['ending the inheritance', INHERITED, () => fay().put(item, { inherit_access: false })],
      [
        'shortening it',
        INHERITED,
        () => fay().put(item, { inherit_access: true, expires_at: inHours(1) }),
      ],
    ];

    test.each(EDITS)('refuses %s, and is named', async (_, line, edit) => {
      await manage(line);
      const before = await managed();
      expect((await edit()).body).toMatchObject({
        status: 409,
        detail: `The source "git" holds the rule ${line}; change it there.`,
      });
      expect(await managed()).toEqual(before);
    });

    test.each(EDITS)('allows %s when no source manages the rule', async (_, line, edit) => {
      await server.add(line);
      expect((await edit()).status).toBeLessThan(300);
    });

    test('does not stand in the way once it has expired', async () => {
      await manage(`${LINK}, ${inHours(1)}`);
      server.time.now += 2 * HOUR;
      await ok(fay().put('metrics/m/link', {}));
      expect(await server.allows(undefined, 'read', 'metric:m')).toBe(true);
    });

    test('outlasts a clean-up', async () => {
      await manage(SHARE, INHERITED);
      await ok(fay().delete(item));
      await ok(ana().delete('members/cy'));
      await ok(fay().delete('metrics/m'));
      expect(await managed()).toHaveLength(2);
    });

    test('keeps its expiry when its holder creates the asset', async () => {
      await manage(`p, user:ben, acme, metric, n, owner, allow, ${inHours(1)}`);
      await ok(server.as('ben').post('metrics', { id: 'n', name: 'N' }));
      expect(await managed()).toMatchObject([{ expires_at: inHours(1) }]);
    });

    test('may be removed by a key that edits rules', async () => {
      await manage(SHARE);
      expect(await server.remove(SHARE)).toMatchObject({ removed: 1 });
    });

    test('is refused without an id that the caller may not see', async () => {
      await manage(OF_ROLE, INHERITED);
      await server.add('p, user:ben, acme, org, acme, manage_roles, allow');
      expect((await server.as('ben').delete('roles/r')).body.detail).toBe(
        'The source "git" holds a rule of role:r; change it there.',
      );
      await ok(fay().put('metrics/m/sharing', { subjects: ['user:ben'], role: 'full_access' }));
      const hidden = await server
        .as('ben')
        .delete('metrics/m/sharing', { subjects: ['dashboard:*'] });
      expect(hidden.body.detail).toContain('p, dashboard:*, acme, metric, m, can_view, allow');
    });
  });
});
