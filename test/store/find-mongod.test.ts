import { mkdirSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { findMongod } from '../../scripts/mongod/find-mongod';
import { temporaryFolders } from '../support/folders';
import { nextEvent } from '../support/until';

const newFolder = temporaryFolders();

function mongodIn(folder: string, script: string) {
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, 'mongod'), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  return folder;
}

test('a mongod on the PATH comes before a cached one, unless it does not run', async () => {
  const XDG_CACHE_HOME = newFolder();
  mongodIn(join(XDG_CACHE_HOME, 'hasaccess', 'mongod'), 'echo db version v6.0.5');
  const find = (script: string) =>
    findMongod({
      XDG_CACHE_HOME,
      PATH: mongodIn(newFolder(), script),
      MONGOMS_RUNTIME_DOWNLOAD: 'false',
    });
  expect(await find('echo db version v8.0.1')).toMatchObject({
    origin: 'the PATH',
    version: '8.0.1',
  });
  expect(await find('exit 1')).toMatchObject({ origin: 'the cache', version: '6.0.5' });
});

test('with no mongod anywhere, the error lists all that was tried', async () => {
  const server = createServer((_, response) => response.writeHead(404).end()).listen(
    0,
    '127.0.0.1',
  );
  await nextEvent('the mock download site to listen', server, 'listening');
  const MONGOMS_DOWNLOAD_URL = `http://127.0.0.1:${(server.address() as AddressInfo).port}/mongod.tgz`;
  const finding = findMongod({
    XDG_CACHE_HOME: newFolder(),
    PATH: newFolder(),
    MONGOMS_DOWNLOAD_URL,
    MONGOMS_USE_HTTP: 'true',
  });
  await expect(finding.finally(() => server.close())).rejects.toThrow(
    /the PATH: none there; the cache: none there; MongoDB's downloads: the download failed; conda-forge: spawn micromamba ENOENT/,
  );
});
