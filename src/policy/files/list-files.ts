import { readdir, realpath, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { Problem } from '../../core/errors';
import { atPath } from './read-text';

const POLICY_FILE = /\.(csv|tsv|ya?ml|json)$/i;
const TEST_FILE = /\.test\.ya?ml$/i;

export function isTestFile(file: string): boolean {
  return TEST_FILE.test(file);
}

export function isPolicyFile(file: string): boolean {
  return POLICY_FILE.test(file) && !isTestFile(file);
}

async function isFolder(path: string): Promise<boolean> {
  return (await atPath(path, stat(path))).isDirectory();
}

/** A broken symbolic link is an error, because its target may have held a deny. */
async function* filesUnder(folder: string, visited = new Set<string>()): AsyncGenerator<string> {
  const real = await atPath(folder, realpath(folder));
  if (visited.has(real)) return;
  visited.add(real);
  for (const name of (await atPath(folder, readdir(folder))).sort()) {
    if (name.startsWith('.') || name === 'node_modules') continue;
    const path = join(folder, name);
    const entry = await atPath(path, stat(path));
    if (entry.isDirectory()) yield* filesUnder(path, visited);
    else if (entry.isFile()) yield path;
  }
}

/** A folder's policy files in sorted order, or the file itself whatever its extension. */
export async function policyFilesIn(path: string, mayBeNone = false): Promise<string[]> {
  if (!(await isFolder(path))) return [path];
  const files: string[] = [];
  for await (const file of filesUnder(path)) {
    if (isPolicyFile(file)) files.push(file);
  }
  if (files.length > 0 || mayBeNone) return files;
  throw new Problem('not_found', `${path} holds no policy file (.csv, .tsv, .yaml, .yml or .json)`);
}

/** A folder's `*.test.yaml` files in sorted order, or the file itself if it is one. */
export async function testFilesIn(path: string): Promise<string[]> {
  const files: string[] = [];
  for await (const file of (await isFolder(path)) ? filesUnder(path) : [path]) {
    if (isTestFile(file)) files.push(file);
  }
  return files;
}
