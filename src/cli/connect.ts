import type { Command } from 'commander';
import { readAdminKey } from '../app/admin-key';
import { createClient, type Client } from '../client';
import { isLoopback } from '../core/urls';
import { addFlags, readSettings } from './settings';
import type { Terminal } from './terminal';

/** Long enough for a plan or a change of the largest size. */
const TIMEOUT_MS = 180_000;

export function withServer(command: Command): Command {
  return addFlags(command, ['url', 'key', 'dataDir']);
}

/** A client of the server that the settings name, or else of the one on this machine. */
export async function connect({ environment }: Terminal, command: Command): Promise<Client> {
  const settings = readSettings(
    ['url', 'key', 'port', 'dataDir', 'adminKey'],
    command.opts(),
    environment,
  );
  const url = settings.url ?? `http://127.0.0.1:${settings.port}`;
  // The data folder's key belongs to this machine's server, and is never sent to another.
  const isLocal = isLoopback(new URL(url).hostname);
  const key =
    settings.key ??
    settings.adminKey ??
    (isLocal ? await readAdminKey(settings.dataDir) : undefined);
  return createClient({ url, key, timeoutMs: TIMEOUT_MS, monotonicReads: true });
}
