import { mkdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { rulesIn } from '../store/fixtures';
import { ok } from '../support/calls';
import { resultOn } from '../support/maintenance';
import { temporaryFolders } from '../support/folders';
import { describeEachStore } from '../support/mongo';
import { servers, startServer } from '../support/server';

// Written by the release of format 1. Acme is a partner of Globex and of Initech. It shared the metric
// `m` with its member cy, with Globex's gus, hal and joy, and with Initech's ian. Then Initech enrolled
// hal and joy, and Globex removed hal. The user `out`, a member nowhere, created the metric `o`.
const BACKUP = join(__dirname, '..', 'fixtures', 'formats', 'backup-1-guests.jsonl.gz');

const newFolder = temporaryFolders();

async function partners(server) {
  const shares = (await rulesIn(server.runtime.store)).filter(({ id }) => id === 'm');
  return Object.fromEntries(shares.map(({ subject, partner }) => [subject.slice(5), partner]));
}

const UPGRADED = { ana: undefined, cy: undefined, gus: 'globex', ian: 'initech', joy: 'globex' };

describeEachStore((newLocation) => {
  const start = servers(newLocation);
  let location;
  beforeEach(() => resultOn((location = newLocation()), 'restore', BACKUP));

  async function openOnce() {
    const server = await startServer(location);
    await server.close();
    return server.runtime.ledger.revision;
  }

  test("each guest's share gets the partner that it came through, and ends with it", async () => {
    const server = await start({}, location);
    expect(await partners(server)).toStrictEqual(UPGRADED);
    const reads = (user) => server.allows(user, 'read', 'metric:m');
    expect(await Promise.all(['cy', 'gus', 'hal', 'ian', 'joy'].map(reads))).toEqual([
      true,
      true,
      false,
      true,
      true,
    ]);
    expect(await server.allows('out', 'transfer', 'metric:o')).toBe(true);
    await ok(server.admin.delete('/v1/orgs/globex/members/joy'));
    expect(await reads('joy')).toBe(false);
  });

  test('that is one change, made once', async () => {
    expect(await openOnce()).toBe(await openOnce());
  });

  test('the partners survive a backup, and a step down to format 1 and up again', async () => {
    await openOnce();
    await resultOn(location, 'migrate', 'down');
    expect((await resultOn(location, 'migrate', 'status')).format).toBe(1);
    await openOnce();
    await resultOn(location, 'verify');
    const [file, copy] = [join(newFolder(), 'backup'), newLocation()];
    mkdirSync(dirname(file), { recursive: true });
    await resultOn(location, 'backup', file);
    await resultOn(copy, 'restore', file);
    expect(await partners(await start({}, copy))).toStrictEqual(UPGRADED);
  });
});
