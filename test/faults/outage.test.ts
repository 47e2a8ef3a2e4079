import { MongoClient } from 'mongodb';
import { findMongod } from '../../scripts/mongod/find-mongod';
import { startReplicaSet } from '../../scripts/mongod/start-mongod';
import { killMember, processOf } from '../../scripts/soak/cluster';
import { ok, statusOf } from '../support/calls';
import { describeWithMongo } from '../support/mongo';
import { startProcess } from '../support/process';
import { rules } from '../support/rules';
import { untilDespiteErrors } from '../support/until';

const MAX_STALENESS_MS = 4_000;
const grant = (user: string) => ({ add: rules(`p, user:${user}, acme, metric, m, read, allow`) });
const question = (user: string) => ({ user, org: 'acme', action: 'read', type: 'metric', id: 'm' });

async function freeze(member) {
  processOf(member).kill('SIGSTOP');
  return async () => void processOf(member).kill('SIGCONT');
}

async function rideOut(server, breakStore: () => Promise<() => Promise<void>>, storedUsers) {
  await ok(server.admin.post('/v1/rules', grant('ana')));
  const users = Array.from({ length: 40 }, (_, index) => `u${index}`);
  const write = async (user: string) => {
    const startedAt = performance.now();
    const { status, body } = await server.admin.post('/v1/rules', grant(user));
    return { user, status, body, ms: performance.now() - startedAt };
  };
  const checkAll = () => server.admin.post('/v1/check/batch', { checks: users.map(question) });

  // The fault strikes while writes are under way, and more keep coming.
  const underWay = users.slice(0, 20).map(write);
  await Promise.race(underWay);
  const mend = await breakStore();
  const brokenAt = performance.now();
  const late = users.slice(20, 30).map(write);
  let seen;
  try {
    expect((await ok(server.admin.post('/v1/check', question('ana')))).allowed).toBe(true);
    expect((await ok(server.admin.post('/v1/check', question('bob')))).allowed).toBe(false);
    expect(await statusOf(server.visitor.get('/readyz'))).toBe(200);

    let lastAnsweredAt = brokenAt;
    await untilDespiteErrors('checks to be refused', async () => {
      const askedAt = performance.now();
      const { status, body } = await checkAll();
      if (status === 200) [seen, lastAnsweredAt] = [body.results, askedAt];
      return body.code === 'stale' && status === 503;
    });
    expect(lastAnsweredAt - brokenAt).toBeLessThan(MAX_STALENESS_MS);
    expect(await statusOf(server.visitor.get('/readyz'))).toBe(503);
    expect(await statusOf(server.visitor.get('/healthz'))).toBe(200);

    const refused = await Promise.all([...late, ...users.slice(30).map(write)]);
    expect(new Set(refused.map(({ status }) => status))).toEqual(new Set([503]));
    await Promise.all(underWay);
  } finally {
    await mend();
  }
  const writes = await Promise.all([...underWay, ...late]);
  expect(writes.filter(({ status, ms }) => ![200, 503].includes(status) || ms > 15_000)).toEqual(
    [],
  );

  await untilDespiteErrors(
    'recovery',
    async () => (await statusOf(server.visitor.get('/readyz'))) === 200,
  );
  await ok(server.admin.post('/v1/rules', grant('bob')));
  const stored = await storedUsers();
  const allowedBy = (results) => users.filter((_, index) => results[index].allowed);
  const acknowledged = writes.filter(({ status }) => status === 200).map(({ user }) => user);
  expect(stored).toEqual(expect.arrayContaining([...acknowledged, ...allowedBy(seen), 'bob']));
  expect(allowedBy((await ok(checkAll())).results)).toEqual(
    users.filter((user) => stored.includes(user)),
  );

  expect(server.output.stderr).toContain('The store (MongoDB at 127.0.0.1:');
  expect(JSON.stringify([server.output, writes])).not.toMatch(/svcuser|s3cr/);
}

describeWithMongo('with MongoDB', () => {
  test.concurrent.each([
    ['frozen', freeze],
    ['killed', killMember],
  ])(
    '%s, checks go on until the limit, writes get 503, and all recovers',
    async (_, harm) => {
      const replicaSet = await startReplicaSet(await findMongod());
      const uri = replicaSet.getUri('outage');
      const client = new MongoClient(uri);
      let server;
      try {
        await client.db().command({ createUser: 'svcuser', pwd: 's3cr/t', roles: ['readWrite'] });
        server = await startProcess(['--max-staleness', String(MAX_STALENESS_MS / 1000)], {
          MONGODB_URI: uri.replace('//', '//svcuser:s3cr%2Ft@'),
        });
        const storedUsers = async () =>
          (await client.db().collection('casbin').distinct('v0', { v3: 'm' })).map((subject) =>
            subject.replace('user:', ''),
          );
        await rideOut(server, () => harm(replicaSet.servers[0]), storedUsers);
      } finally {
        await server?.stop('SIGKILL');
        await client.close();
        await replicaSet.stop();
      }
    },
    120_000,
  );
});
