import { ok, statusOf } from '../support/calls';
import { describeEachStore } from '../support/mongo';
import { HOUR, inHours, serverWithPeople } from '../support/server';

describeEachStore((newLocation) => {
  const server = serverWithPeople(newLocation);
  const patch = (user, body) => server.as('ana').patch(`members/${user}`, body);

  test('ends_at ends all of their memberships, earlier or later, and null takes the end away', async () => {
    await ok(patch('dan', { teams: ['growth'] }));
    for (const ends_at of [inHours(2), inHours(3), null, inHours(1)]) {
      const { memberships, ...member } = await ok(patch('dan', { ends_at }));
      expect(member).toMatchObject({ roles: ['data_admin'], teams: ['growth'], ends_at });
      expect(memberships.map(({ expires_at = null }) => expires_at)).toEqual([ends_at, ends_at]);
    }
    expect((await ok(server.admin.get('members?q=dan'))).data).toMatchObject([
      { ends_at: inHours(1) },
    ]);
    server.time.now += HOUR;
    expect(await server.allows('dan', 'create', 'metric')).toBe(false);
    expect(await statusOf(patch('dan', { ends_at: null }))).toBe(404);
  });

  test('what it adds to a temporary member ends when they would have', async () => {
    await ok(patch('cy', { ends_at: inHours(1) }));
    expect(await ok(patch('cy', { roles: ['querier'] }))).toMatchObject({ ends_at: inHours(1) });
    expect(await server.allows('cy', 'create', 'metric')).toBe(true);
    server.time.now += HOUR;
    expect(await server.allows('cy', 'create', 'metric')).toBe(false);
  });

  test('it changes only what it names, so two admins do not undo each other', async () => {
    await ok(patch('dan', { roles: ['viewer'] }));
    await ok(patch('dan', { teams: ['growth'], name: 'Dan' }));
    const member = await ok(patch('dan', { email: null }));
    expect(member).toMatchObject({ roles: ['viewer'], teams: ['growth'], name: 'Dan' });
    expect(member).not.toHaveProperty('email');
  });

  test('it refuses, whole, what it cannot do', async () => {
    await ok(
      server.admin.put('/v1/sources/hr', {
        rules: [{ kind: 'membership', subject: 'user:ben', group: 'team:hr', org: 'acme' }],
      }),
    );
    const before = server.runtime.ledger.revision;
    expect([
      await statusOf(patch('nobody', { roles: ['viewer'] })),
      await statusOf(patch('cy', { ends_at: inHours(0) })),
      await statusOf(patch('cy', { roles: [] })),
      await statusOf(patch('ben', { ends_at: inHours(1) })),
      await statusOf(patch('ana', { ends_at: inHours(1) })),
      await statusOf(server.as('cy').patch('members/cy', { name: 'C' })),
    ]).toEqual([404, 400, 400, 409, 409, 403]);
    expect(server.runtime.ledger.revision).toBe(before);
  });

  test('an end that extends a role which was to end first comes with a warning', async () => {
    await server.add(`g, user:cy, role:data_admin, acme, ${inHours(1)}`);
    const endAt = (hours) => ok(server.admin.patch('members/cy', { ends_at: inHours(hours) }));
    expect((await endAt(5)).warnings).toEqual([expect.stringContaining('role:data_admin')]);
    expect(await endAt(9)).not.toHaveProperty('warnings');
  });
});
