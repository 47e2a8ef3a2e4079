import { ok, statusOf } from '../support/calls';
import { describeEachStore } from '../support/mongo';
import { addPeople, servers, type TestServer } from '../support/server';
import { arrived, edit, holds, queued, statusesOf } from './holds';

const PEOPLE = [
  'g, user:ana, role:workspace_admin, acme',
  'g, user:dan, role:workspace_admin, acme',
  'g, user:ben, role:querier, acme',
  'g, user:fay, role:querier, acme',
  'g, user:cy, role:viewer, acme',
];

const share = (calls, user, role = 'can_view') =>
  calls.put('metrics/m/sharing', { subjects: [`user:${user}`], role });
const makeTeam = (calls) => calls.put('teams/t', { roles: ['viewer'] });

async function addGuest(server: TestServer) {
  await server.add('g, user:gus, role:viewer, globex');
  await ok(server.admin.put('settings', { partners: ['globex'] }));
  await ok(server.admin.put('/v1/orgs/globex/settings', { partners: ['acme'] }));
  await ok(share(server.as('ana'), 'gus', 'can_edit'));
}

/** Each gives a right, and returns a write that needs it, its revocation, and the refusal. */
const RIGHTS = {
  async 'a share'(server: TestServer) {
    await ok(share(server.as('fay'), 'ben', 'full_access'));
    return {
      write: (on) => share(on.as('ben'), 'cy'),
      revoke: (on) => on.as('fay').delete('metrics/m/sharing', { subjects: ['user:ben'] }),
      refusal: 403,
    };
  },
  'a role': async () => ({
    write: (on) => makeTeam(on.as('ana')),
    revoke: (on) =>
      edit(on, ['g, user:ana, role:viewer, acme'], ['g, user:ana, role:workspace_admin, acme']),
    refusal: 403,
  }),
  'a membership': async () => ({
    write: (on) => share(on.as('fay'), 'cy'),
    revoke: (on) => on.admin.delete('members/fay'),
    refusal: 404,
  }),
  async "a partner's membership"(server: TestServer) {
    await addGuest(server);
    return {
      write: (on) => on.as('gus').patch('metrics/m', { name: 'Mine' }),
      revoke: (on) => edit(on, [], ['g, user:gus, role:viewer, globex']),
      refusal: 404,
    };
  },
  async 'a partnership'(server: TestServer) {
    await addGuest(server);
    await server.add('g, user:hal, role:viewer, globex');
    await ok(server.as('ana').delete('metrics/m/sharing', { subjects: ['user:gus'] }));
    return {
      write: (on) => share(on.as('ana'), 'hal'),
      revoke: (on) => on.admin.put('/v1/orgs/globex/settings', { partners: [] }),
      refusal: 400,
    };
  },
  async 'a key'(server: TestServer) {
    const made = { name: 'K', scopes: ['rules:write'] };
    const { id, key } = await ok(server.admin.post('/v1/keys', made));
    return {
      write: (on) => makeTeam(on.withKey(key)),
      revoke: (on) => on.admin.delete(`/v1/keys/${id}`),
      refusal: 401,
    };
  },
  'an address': async () => ({
    write: (on) => makeTeam(on.as('ana')),
    revoke: (on) => on.admin.put('settings', { ip_allowlist: ['192.0.2.0/24'] }),
    refusal: 403,
  }),
  'a right, by a rule for every org,': async () => ({
    write: (on) => share(on.as('fay'), 'cy'),
    revoke: (on) => edit(on, ['p, user:fay, *, metric, *, share, deny']),
    refusal: 403,
  }),
};

describeEachStore((newLocation) => {
  const { holdCommit, gatherGroup, holdWork } = holds();
  const start = servers(newLocation);

  describe.each(Object.entries(RIGHTS))('when %s is revoked', (_, giveRight) => {
    async function setUp(location = newLocation()) {
      const server = await start({}, location);
      await server.add(...PEOPLE);
      await ok(server.as('fay').post('metrics', { id: 'm', name: 'M' }));
      const right = await giveRight(server);
      return { server, before: server.runtime.ledger.revision, ...right };
    }

    test('a write just after it is refused, but not before the revocation is committed', async () => {
      const { server, before, write, revoke, refusal } = await setUp();
      const held = await gatherGroup(server);
      const revocation = await queued(server, () => revoke(server));
      const late = await arrived(server, () => write(server));
      expect(late.isAnswered).toBe(false);
      await held.release();
      await ok(revocation.reply);
      expect(await statusesOf([late])).toEqual([refusal]);
      expect(await server.runtime.store.head()).toBe(before + 2);
    });

    test('a write just before it, in the same group, is made', async () => {
      const { server, before, write, revoke, refusal } = await setUp();
      const held = await gatherGroup(server);
      const early = await queued(server, () => write(server));
      const revocation = await queued(server, () => revoke(server));
      await held.release();
      await Promise.all([ok(early.reply), ok(revocation.reply)]);
      expect(held.groups.at(-1)).toEqual([before + 2, before + 3]);
      expect(await statusOf(write(server))).toBe(refusal);
    });

    test('a write that is running is refused, or is made first', async () => {
      const { server, before, write, revoke, refusal } = await setUp();
      const work = holdWork();
      const running = write(server);
      await work.reached();
      const revocation = await arrived(server, () => revoke(server));
      work.release();
      await ok(revocation.reply);
      const status = await statusOf(running);
      const made = await server.runtime.store.changesAfter(before, 10);
      const isTheWrite = ({ operation }) =>
        /^(teams\.put|metrics\.(patch|sharing\.put))$/.test(operation);
      expect([status, made.map(isTheWrite)]).toEqual(
        status === 200 ? [200, [true, false]] : [refusal, [false]],
      );
    });

    test('on another instance, a write that waits for its commit is refused', async () => {
      const location = newLocation();
      const { server, before, write, revoke, refusal } = await setUp(location);
      const other = await start({}, location);
      const held = holdCommit(server);
      const waiting = await queued(server, () => write(server));
      await ok(revoke(other));
      held.release();
      expect(await statusesOf([waiting])).toEqual([refusal]);
      expect(await server.runtime.store.head()).toBe(before + 1);
    });
  });

  test.each(['before', 'during'])(
    'a share that is made %s the removal of its guest does not outlive it',
    async (when) => {
      const server = await start();
      await addPeople(server);
      await ok(server.as('fay').post('metrics', { id: 'm', name: 'M' }));
      await addGuest(server);
      const hal = 'g, user:hal, role:viewer, globex';
      await server.add(hal);
      const leave = () => edit(server, [], [hal]);
      const invite = () => share(server.as('ana'), 'hal');

      const held = when === 'before' ? await gatherGroup(server) : holdWork();
      const sent =
        when === 'before'
          ? [await queued(server, invite), await queued(server, leave)]
          : [await arrived(server, leave), await arrived(server, invite)];
      await held.release();
      await statusesOf(sent);
      await server.add(hal);
      expect(await server.allows('hal', 'read', 'metric:m')).toBe(false);
    },
  );
});
