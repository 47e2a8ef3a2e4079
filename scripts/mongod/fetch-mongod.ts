import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, readdir, rename, rm } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { promisify } from 'node:util';

/** The oldest release series that hasaccess supports. */
const CONDA_PACKAGE = 'mongodb=6.0';
const CONDA_FOLDER = 'conda-forge';
const FIRST_BYTE_MS = 15_000;
const FETCH_MS = 300_000;

const run = promisify(execFile);

export async function cachedBinaries(cache: string): Promise<string[]> {
  const names = existsSync(cache) ? await readdir(cache) : [];
  const downloaded = names.filter((name) => name.startsWith('mongod'));
  return [join(CONDA_FOLDER, 'bin', 'mongod'), ...downloaded]
    .map((name) => join(cache, name))
    .filter((binary) => existsSync(binary));
}

/** Fetches aside and then renames, so that runs side by side never see half a binary. */
async function intoCache(
  cache: string,
  fetch: (folder: string) => Promise<string>,
): Promise<string[]> {
  await mkdir(cache, { recursive: true });
  const folder = await mkdtemp(join(cache, 'fetching-'));
  try {
    const fetched = await fetch(folder);
    const cached = join(cache, basename(fetched));
    await rename(fetched, cached);
    return [cached];
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

/** In a child process, since the library's download cannot be cancelled when it stalls. */
export async function downloadFromMongoDb(
  cache: string,
  env: NodeJS.ProcessEnv,
): Promise<string[]> {
  if (!/^(1|on|yes|true)$/i.test(env.MONGOMS_RUNTIME_DOWNLOAD ?? 'true')) {
    throw new Error('turned off by MONGOMS_RUNTIME_DOWNLOAD');
  }
  const script = `require(process.argv[1]).MongoBinary.getPath({ downloadDir: process.argv[2] })
    .then((path) => require('node:fs').promises.copyFile(path, process.argv[3]))`;
  const library = require.resolve('mongodb-memory-server-core');
  return intoCache(cache, async (folder) => {
    const binary = join(folder, process.platform === 'win32' ? 'mongod.exe' : 'mongod');
    const download = run(process.execPath, ['-e', script, library, folder, binary], {
      env,
      timeout: FETCH_MS,
    });
    // The library reports its progress as soon as bytes arrive.
    const stalled = setTimeout(() => download.child.kill(), FIRST_BYTE_MS);
    download.child.stdout?.once('data', () => clearTimeout(stalled));
    try {
      await download;
      return binary;
    } catch (cause) {
      throw new Error('the download failed', { cause });
    } finally {
      clearTimeout(stalled);
    }
  });
}

export async function installFromCondaForge(
  cache: string,
  env: NodeJS.ProcessEnv,
): Promise<string[]> {
  const installed = await intoCache(cache, async (folder) => {
    const prefix = join(folder, CONDA_FOLDER);
    const channel = ['--override-channels', '--channel', 'conda-forge'];
    const create = ['create', '--yes', '--quiet', '--prefix', prefix, ...channel, CONDA_PACKAGE];
    await run('micromamba', create, { env, timeout: FETCH_MS });
    return prefix;
  });
  return installed.map((prefix) => join(prefix, 'bin', 'mongod'));
}
