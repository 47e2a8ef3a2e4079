import { fillDemo } from '../../src/app/fill-demo';
import { pruneHistory } from '../../src/store/prune-history';
import { ok, statusOf } from '../support/calls';
import { describeEachStore } from '../support/mongo';
import { rules } from '../support/rules';
import { addPeople, inHours, servers } from '../support/server';
import { openSocket, signedIn } from '../support/socket';
import { until } from '../support/until';

const grant = (user) => `p, user:${user}, acme, metric, m, read, allow`;
const rulesOf = (server) => server.runtime.ledger.engine.rules.list({}, undefined, Infinity);
const pruneAll = (server) => pruneHistory(server.runtime.store, { before: Infinity });
const PRUNED = { status: 410, code: 'history_pruned' };

describeEachStore((newLocation) => {
  const start = servers(newLocation);

  /** Revisions 1 to 3 are pruned, and 4 and 5 are kept. */
  async function prunedServer() {
    const server = await start();
    for (const user of ['a', 'b', 'c']) await server.add(grant(user));
    await pruneAll(server);
    await server.add(grant('d'));
    return server;
  }

  /** Two instances, of which the second stays behind until something makes it catch up. */
  async function pair() {
    const location = newLocation();
    const ahead = await start({}, location);
    await addPeople(ahead);
    await ahead.add(grant('x'), grant('y'), grant('z'));
    const behind = await start({}, location);
    const { follower } = behind.runtime.ledger;
    jest.spyOn(follower, 'wake').mockReturnValue(undefined);
    return { ahead, behind, catchUp: () => follower.catchUp() };
  }

  test.each(['/v1/changes?', '/v1/changes?newest_first=true&', '/v1/orgs/acme/audit?'])(
    '%s lists what is kept, and refuses to start before it',
    async (path) => {
      const { admin } = await prunedServer();
      for (const after of ['', '&after=3']) {
        const { data, total } = await ok(admin.get(`${path}include_total=true${after}`));
        expect([data.map(({ revision }) => revision).sort(), total]).toEqual([['4', '5'], 2]);
      }
      expect((await admin.get(`${path}after=2`)).body).toMatchObject(PRUNED);
    },
  );

  test('a cursor that pruning has overtaken is refused', async () => {
    const server = await prunedServer();
    const { next_cursor } = await ok(server.admin.get('/v1/changes?page_size=1'));
    const next = () => server.admin.get(`/v1/changes?cursor=${next_cursor}`);
    await pruneAll(server);
    expect((await ok(next())).data).toMatchObject([{ revision: '5' }]);
    await server.add(grant('e'));
    await pruneAll(server);
    expect((await next()).body).toMatchObject(PRUNED);
  });

  test.each(['', 'newest_first=true', 'org=acme'])(
    'a list (%s) that pruning overtakes starts again',
    async (query) => {
      const server = await prunedServer();
      const { history } = server.runtime.ledger;
      jest
        .spyOn(history, 'prunedThrough')
        .mockImplementationOnce(() => pruneAll(server).then(() => 3));
      const { data } = await ok(server.admin.get(`/v1/changes?${query}`));
      expect(data).toMatchObject([{ revision: '5' }]);
    },
  );

  test('a subscriber resumes from what is kept, and not from before it', async () => {
    const server = await prunedServer();
    const socket = await openSocket(server.url, signedIn());
    const resume = (after) => socket.call('changes.subscribe', { org: 'acme', after });
    expect(await resume('2')).toMatchObject({ event: 'error', payload: PRUNED });
    expect(await resume('3')).toMatchObject({ event: 'result' });
    expect(await socket.awaitPushes(2)).toMatchObject([{ revision: '4' }, { revision: '5' }]);
  });

  test('a revert of a pruned change is a 404, and of a kept one works', async () => {
    const { admin } = await prunedServer();
    expect(await statusOf(admin.post('/v1/changes/3/revert', {}))).toBe(404);
    await ok(admin.post('/v1/changes/4/revert', {}));
  });

  test('a revert that pruning overtakes is not judged on what is left', async () => {
    const server = await start();
    await addPeople(server);
    await server.add(grant('cy'));
    const { revision } = await server.remove(grant('cy'));
    await ok(server.admin.delete('/v1/orgs/acme/members/cy'));
    await server.add(grant('x'));
    const { history } = server.runtime.ledger;
    const at = history.at.bind(history);
    jest
      .spyOn(history, 'at')
      .mockImplementationOnce((wanted) => at(wanted).finally(() => pruneAll(server)));
    expect(await statusOf(server.admin.post(`/v1/changes/${revision}/revert`, {}))).toBe(404);
  });

  test('an instance that is too far behind reloads its rules and keys in one step', async () => {
    const { ahead, behind, catchUp } = await pair();
    const newKey = (name) => ok(ahead.admin.post('/v1/keys', { name, scopes: ['rules:read'] }));
    const revoked = await newKey('old');
    await catchUp();
    const socket = await openSocket(behind.url, signedIn());
    await socket.call('changes.subscribe', { org: 'acme' });

    await ahead.remove(grant('x'));
    const add = [{ ...rules(grant('y'))[0], expires_at: inHours(1) }];
    await ok(ahead.admin.post('/v1/rules', { add }));
    await ok(ahead.admin.delete(`/v1/keys/${revoked.id}`));
    const made = await newKey('new');
    const { revision } = await ahead.add(grant('w'));
    await pruneAll(ahead);
    const steps = [];
    behind.runtime.ledger.onChange((change) => steps.push(String(change.revision)));
    await catchUp();

    expect(steps).toEqual([revision]);
    expect(await rulesOf(behind)).toEqual(await rulesOf(ahead));
    const statusWith = ({ key }) => statusOf(behind.withKey(key).get('/v1/rules'));
    expect([await statusWith(revoked), await statusWith(made)]).toEqual([401, 200]);
    await until('the subscriber to be told', () => socket.received.length > 1);
    expect(socket.received.slice(1)).toMatchObject([{ event: 'error', payload: PRUNED }]);
  });

  test('a write on such an instance is judged by the reloaded rules', async () => {
    const { ahead, behind } = await pair();
    await ok(ahead.admin.delete('/v1/orgs/acme/members/dan'));
    await ahead.add(grant('w'));
    await pruneAll(ahead);
    const create = (user) => behind.as(user).post('metrics', { id: user, name: 'M' });
    expect([403, 404]).toContain(await statusOf(create('dan')));
    await ok(create('ana'));
  });

  test('a read during which the instance reloads runs again', async () => {
    const { ahead, behind, catchUp } = await pair();
    await ahead.add(grant('v'));
    await ahead.add(grant('w'));
    await pruneAll(ahead);
    const read = jest.fn(catchUp);
    await behind.runtime.ledger.read(read);
    expect(read).toHaveBeenCalledTimes(2);
  });

  test('the demo is left out of a pruned store', async () => {
    expect(await fillDemo((await prunedServer()).runtime)).toBe(false);
  });
});
