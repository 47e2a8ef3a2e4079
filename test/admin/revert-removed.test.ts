import { sweep } from '../../src/ledger/sweeper';
import { ok, statusOf } from '../support/calls';
import { describeEachStore } from '../support/mongo';
import { HOUR, inHours, serverWithPeople } from '../support/server';

describeEachStore((newLocation) => {
  const server = serverWithPeople(newLocation, { sweeps: false });
  const revert = (revision) => statusOf(server.admin.post(`/v1/changes/${revision}/revert`));
  const revisionOf = (reply) => ok(reply).then(() => server.runtime.ledger.revision);

  describe('the demotion of an admin', () => {
    let demotion;
    beforeEach(async () => {
      await ok(server.admin.put('members/zed', { roles: ['workspace_admin'], teams: ['t'] }));
      demotion = await revisionOf(server.admin.put('members/zed', { roles: [] }));
    });

    test('is reverted while they are a member', async () => {
      await ok(server.admin.patch('members/zed', { teams: ['u'] }));
      expect(await revert(demotion)).toBe(200);
      expect(await server.allows('zed', 'manage_members', 'org:acme')).toBe(true);
    });

    test.each([
      ['been removed', () => ok(server.admin.delete('members/zed'))],
      ['lost their last rule', () => server.remove('g, user:zed, team:t, acme')],
      ['lost their only team', () => ok(server.admin.delete('teams/t'))],
      [
        'expired',
        async () => {
          await ok(server.admin.patch('members/zed', { ends_at: inHours(1) }));
          server.time.now += HOUR;
        },
      ],
      [
        'been removed and added again',
        async () => {
          await ok(server.admin.delete('members/zed'));
          await ok(server.admin.put('members/zed', { roles: ['viewer'] }));
        },
      ],
    ])('is not reverted once they have %s', async (_, leave) => {
      await leave();
      expect(await revert(demotion)).toBe(409);
      expect(await server.allows('zed', 'manage_members', 'org:acme')).toBe(false);
    });
  });

  test.each([
    ['the sweeper', () => sweep(server.runtime.ledger, () => server.time.now)],
    ['an edit', () => server.remove('g, user:tem, role:viewer, acme')],
  ])(
    'the shares of an expired member, cleared by %s, stay ended after a rejoin',
    async (_, clear) => {
      await server.add(`g, user:tem, role:viewer, acme, ${inHours(1)}`);
      await ok(server.as('fay').post('metrics', { id: 'm', name: 'M' }));
      await ok(
        server.as('fay').put('metrics/m/sharing', { subjects: ['user:tem'], role: 'can_view' }),
      );
      server.time.now += HOUR;
      await clear();
      const cleared = server.runtime.ledger.revision;
      await ok(server.admin.put('members/tem', { roles: ['querier'] }));
      expect(await revert(cleared)).toBe(409);
      expect(await server.allows('tem', 'read', 'metric:m')).toBe(false);
    },
  );

  test('a deleted team or role gets nothing back, though its name is in use again', async () => {
    const permissions = [{ type: 'metric', id: '*', action: 'read', effect: 'allow' }];
    await ok(server.admin.put('roles/r', { permissions }));
    await ok(server.admin.put('teams/t', { roles: ['data_admin', 'r'] }));
    const narrowed = [
      await revisionOf(server.admin.put('teams/t', { roles: ['r'] })),
      await revisionOf(server.admin.put('roles/r', { permissions: [] })),
    ];
    await ok(server.admin.delete('roles/r'));
    await ok(server.admin.put('members/cy', { roles: ['r'], teams: ['t'] }));
    await ok(server.admin.delete('teams/t'));
    await ok(server.admin.patch('members/cy', { teams: ['t'] }));
    expect([await revert(narrowed[0]), await revert(narrowed[1])]).toEqual([409, 409]);
    expect(await server.allows('cy', 'read', 'metric:m')).toBe(false);
  });
});
