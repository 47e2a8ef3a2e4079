import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { Client } from 'pg';
import { describeWith, findProgram } from './system-tool';
import { nextEvent, until, within } from './until';

const DEBIAN = '/usr/lib/postgresql';
const NOBODY = 65534;
const INITDB_MS = 30_000;

const versions = existsSync(DEBIAN) ? readdirSync(DEBIAN) : [];
const initdb = findProgram(
  ['initdb'],
  versions.map((version) => join(DEBIAN, version, 'bin')),
);

export const describeWithPostgres = describeWith('PostgreSQL', initdb);

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await nextEvent('a free port', server, 'listening');
  const { port } = server.address() as AddressInfo;
  await nextEvent('the port to be free again', server.close(), 'close');
  return port;
}

/** Call in a describe block. A PostgreSQL server of its own, with a client, for the whole block. */
export function postgresServer() {
  const postgres = {} as { url: string; client: Client };
  let stop: (() => Promise<void>) | undefined;

  beforeAll(async () => {
    const folder = mkdtempSync(join(tmpdir(), 'hasaccess-pg-'));
    // PostgreSQL refuses to run as root.
    const user = process.getuid?.() === 0 ? { uid: NOBODY, gid: NOBODY } : {};
    if (user.uid) chownSync(folder, NOBODY, NOBODY);
    const options = { ...user, cwd: folder, env: { ...process.env, LC_ALL: 'C' } };
    execFileSync(initdb!, ['-D', folder, '-U', 'app', '-A', 'trust', '-E', 'UTF8', '--no-sync'], {
      ...options,
      timeout: INITDB_MS,
    });

    const port = await freePort();
    const flags = ['-D', folder, '-p', String(port), '-h', '127.0.0.1', '-k', folder, '-F'];
    const child = spawn(join(dirname(initdb!), 'postgres'), flags, options);
    const ended = once(child, 'close');
    stop = async () => {
      await postgres.client?.end();
      child.kill('SIGINT');
      await within('PostgreSQL to stop', ended);
      rmSync(folder, { recursive: true, force: true });
    };
    let log = '';
    child.stderr.on('data', (text) => (log += text));
    await until(
      () => `PostgreSQL to start: ${log}`,
      () => {
        if (child.exitCode !== null) throw new Error(`PostgreSQL did not start: ${log}`);
        return log.includes('ready to accept');
      },
    );
    postgres.url = `postgres://app:hunter2@127.0.0.1:${port}/postgres`;
    postgres.client = new Client(postgres.url);
    await within('a connection to PostgreSQL', postgres.client.connect());
  });
  afterAll(() => stop?.());
  return postgres;
}
