import { WebSocket } from 'ws';
import { createClient } from '../../src/client';
import { ADMIN_KEY } from '../support/calls';
import { temporaryFolders } from '../support/folders';
import { servers } from '../support/server';
import { until, within } from '../support/until';

const newFolder = temporaryFolders();
const start = servers(() => ({ dataDir: newFolder() }));

test('a subscription resumes after a restart, and misses nothing', async () => {
  const location = { dataDir: newFolder() };
  const [first, writer] = [await start({}, location), await start({}, location)];
  const subjects = new Set();
  const states = [];
  const end = createClient({ url: first.url, key: ADMIN_KEY, WebSocket }).subscribe(
    'changes.subscribe',
    {},
    {
      push: (_, { added }) => subjects.add(added[0].subject),
      connected: (state) => states.push(state),
    },
  );
  try {
    await until('the subscription to connect', () => states.length === 1);
    await writer.add('g, user:before, role:viewer, acme');
    await until('the push from before the restart', () => subjects.size === 1);
    await first.close();
    await writer.add('g, user:meanwhile, role:viewer, acme');
    await start({ port: Number(new URL(first.url).port) }, location);
    await until('the push that was missed during the restart', () => subjects.size === 2);
    expect([[...subjects], states[1], states.at(-1)]).toEqual([
      ['user:before', 'user:meanwhile'],
      false,
      true,
    ]);
  } finally {
    end();
  }
});

test('a listener may be a function', async () => {
  const server = await start();
  const client = createClient({ url: server.url, key: ADMIN_KEY, WebSocket });
  await client.call('rules.list', {});
  const after = client.newestSeen();
  await server.add('g, user:ana, role:viewer, acme');
  const heard = [];
  const end = client.subscribe('changes.subscribe', { after }, (_, { added }) =>
    heard.push(...added),
  );
  await until('the first push', () => heard.length > 0).finally(end);
  expect(heard).toMatchObject([{ subject: 'user:ana' }]);
});

test('a subscription that is refused ends with its reason', async () => {
  const client = createClient({ url: (await start()).url, key: 'wrong', WebSocket });
  const refusal = new Promise((failed) =>
    client.subscribe('changes.subscribe', {}, { push: () => undefined, failed }),
  );
  const error = await within('the subscription to be refused', refusal);
  expect(error).toMatchObject({ status: 401, code: 'unauthenticated' });
});
