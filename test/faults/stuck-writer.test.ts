import { MongoClient } from 'mongodb';
import { describeWithMongo, freshMongoUri } from '../support/mongo';
import { processes } from '../support/process';
import { rule } from '../support/rules';
import { servers } from '../support/server';
import { until } from '../support/until';

const RULES = 20_000;

describeWithMongo('an instance inside a transaction', () => {
  const startProcess = processes();
  const startServer = servers(() => ({ dataDir: 'unused' }));
  let client: MongoClient;
  afterEach(() => client.close());

  /** Stops an instance in the middle of a large change, and has another write past it. */
  async function writePast(signal: NodeJS.Signals) {
    const mongodbUri = freshMongoUri();
    client = new MongoClient(mongodbUri);
    const stuck = await startProcess(['--mongodb-uri', mongodbUri]);
    const other = await startServer({}, { dataDir: 'unused', mongodbUri });
    const isWriting = async () => {
      const ours = { appName: `hasaccess:${client.db().databaseName}`, 'locks.Collection': 'w' };
      const match = { ...ours, transaction: { $exists: true } };
      const pipeline = [{ $currentOp: { idleSessions: true } }, { $match: match }];
      return (await client.db('admin').aggregate(pipeline).toArray()).length > 0;
    };

    const add = Array.from({ length: RULES }, (_, index) =>
      rule(`p, user:bulk, acme, metric, m${index}, read, allow`),
    );
    const large = stuck.admin.post('/v1/rules', { add }).catch(() => undefined);
    await until('the transaction to begin', isWriting);
    stuck.child.kill(signal);

    const startedAt = performance.now();
    await other.add('p, user:ana, acme, metric, revenue, read, allow');
    expect(performance.now() - startedAt).toBeLessThan(10_000);
    expect(other.logs.map(({ message }) => message)).toContainEqual(
      expect.stringMatching(/ended a transaction/),
    );
    const stored = (v0: string) => client.db().collection('casbin').countDocuments({ v0 });
    expect(await stored('user:bulk')).toBe(0);
    expect(await other.allows('bulk', 'read', 'metric:m0')).toBe(false);
    return { stuck, large, stored };
  }

  test('that is killed holds another up for under 10 s, and leaves nothing', async () => {
    const { large } = await writePast('SIGKILL');
    expect(await large).toBeUndefined();
  });

  test('that is frozen holds another up for under 10 s, and finishes when it wakes', async () => {
    const { stuck, large, stored } = await writePast('SIGSTOP');
    stuck.child.kill('SIGCONT');
    expect(await large).toMatchObject({ status: 200, body: { added: RULES } });
    expect([await stored('user:bulk'), await stored('user:ana')]).toEqual([RULES, 1]);
  });
});
