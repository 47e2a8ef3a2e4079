import { exec } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { gunzipSync } from 'node:zlib';
import { fillDemo } from '../../src/app/fill-demo';
import { demoLines } from '../../src/cli/demo-lines';
import { DATABASE_FILE } from '../../src/store/sqlite/open';
import { ADMIN_KEY, ok } from '../support/calls';
import { temporaryFolders } from '../support/folders';
import { servers, type TestServer } from '../support/server';
import { within } from '../support/until';

const newFolder = temporaryFolders();
const start = servers(() => ({ dataDir: newFolder() }));

async function expectTheFolders(server: TestServer) {
  expect(await server.allows('ben', 'read', 'document:forecast')).toBe(true);
  expect(await server.allows('cy', 'read', 'document:forecast')).toBe(false);

  const question = { user: 'eli', org: 'acme', action: 'read', type: 'document', id: 'pay-bands' };
  const { reason, rules } = await ok(
    server.admin.post('/v1/check', { ...question, explain: true }),
  );
  expect(reason).toBe('denied');
  expect(rules.map(({ rule }) => `${rule.effect} ${rule.subject} ${rule.id}`)).toEqual(
    expect.arrayContaining(['deny team:growth salaries', 'allow user:eli pay-bands']),
  );

  const { data } = await ok(server.as('fay').get('metrics/revenue/sharing'));
  expect(data).toContainEqual(
    expect.objectContaining({ subject: 'team:growth', from: { type: 'folder', id: 'finance' } }),
  );
}

test('the demo has a share that is inherited, a metric in a folder, and a deny above a share', async () => {
  const server = await start();
  await fillDemo(server.runtime);
  await expectTheFolders(server);

  const { revision } = server.runtime.ledger;
  expect(await fillDemo(server.runtime)).toBe(true);
  expect(server.runtime.ledger.revision).toBe(revision);
});

test('its last curl line shows a document that ben may view through a folder', async () => {
  const server = await start();
  await fillDemo(server.runtime);
  const line = demoLines(server.url, undefined).findLast((each) => each.includes('curl'));
  const env = { ...process.env, HASACCESS_ADMIN_KEY: ADMIN_KEY };
  const { stdout } = await within(line, promisify(exec)(line, { env }));
  expect(JSON.parse(stdout)).toMatchObject({
    parents: [{ type: 'folder', id: 'reports' }],
    permission: 'can_view',
  });
});

test('a demo that the first release stored is given the folders', async () => {
  const dataDir = newFolder();
  const stored = readFileSync(join(__dirname, '..', 'fixtures', 'formats', 'sqlite-1.db.gz'));
  mkdirSync(dataDir, { recursive: true });
  writeFileSync(join(dataDir, DATABASE_FILE), gunzipSync(stored));
  const server = await start({}, { dataDir });
  expect(await fillDemo(server.runtime)).toBe(true);
  await expectTheFolders(server);
});
