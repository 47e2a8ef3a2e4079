import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, join } from 'node:path';
import { messageOf } from '../../src/core/errors';
import { cachedBinaries, downloadFromMongoDb, installFromCondaForge } from './fetch-mongod';

export interface Mongod {
  binary: string;
  version: string;
  /** Where it was found, for people. */
  origin: string;
}

function examine(binary: string, origin: string): Mongod {
  const output = execFileSync(binary, ['--version'], { stdio: 'pipe', timeout: 20_000 });
  const version = /db version v(\d+\.\d+\.\d+)/.exec(output.toString())?.[1];
  if (version === undefined) throw new Error(`${binary} is not a mongod`);
  return { binary, version, origin };
}

/** The first mongod that runs here, fetching one if need be. Rejects with all that it tried. */
export async function findMongod(env: NodeJS.ProcessEnv = process.env): Promise<Mongod> {
  if (env.MONGOMS_SYSTEM_BINARY) return examine(env.MONGOMS_SYSTEM_BINARY, 'MONGOMS_SYSTEM_BINARY');

  const cache = join(env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'hasaccess', 'mongod');
  const name = process.platform === 'win32' ? 'mongod.exe' : 'mongod';
  const onPath = (env.PATH ?? '').split(delimiter).map((folder) => join(folder, name));
  const sources: [origin: string, binaries: () => string[] | Promise<string[]>][] = [
    ['the PATH', () => onPath.filter((binary) => existsSync(binary))],
    ['the cache', () => cachedBinaries(cache)],
    ["MongoDB's downloads", () => downloadFromMongoDb(cache, env)],
    ['conda-forge', () => installFromCondaForge(cache, env)],
  ];

  const failures: string[] = [];
  for (const [origin, binaries] of sources) {
    let reason = 'none there';
    const note = (error: unknown): string[] => {
      reason = messageOf(error).split('\n')[0] ?? '';
      return [];
    };
    for (const binary of await Promise.resolve().then(binaries).catch(note)) {
      try {
        return examine(binary, origin);
      } catch (error) {
        note(error);
      }
    }
    failures.push(`${origin}: ${reason}`);
  }
  throw new Error(
    `No mongod was found (${failures.join('; ')}). Set MONGOMS_SYSTEM_BINARY to the path of one.`,
  );
}
