import { execFileSync, spawnSync } from 'node:child_process';
import { symlink } from 'node:fs/promises';
import { join } from 'node:path';
import { packagePath } from '../../src/core/package-path';
import { compile } from './built';
import type { Scratch } from './scratch';

export interface Build {
  name: string;
  folder: string;
}

/** Builds a git revision against the dependencies that are installed now. Gives its folder. */
export async function buildRevision(scratch: Scratch, revision: string): Promise<string> {
  const folder = await scratch.folder();
  const archive = spawnSync('git', ['archive', '--end-of-options', revision], {
    cwd: packagePath(),
    maxBuffer: Infinity,
  });
  if (archive.status !== 0) {
    const reason = archive.error?.message ?? String(archive.stderr).trim();
    throw new Error(`git cannot give the revision "${revision}": ${reason}`);
  }
  execFileSync('tar', ['-xf', '-'], { cwd: folder, input: archive.stdout });
  await symlink(packagePath('node_modules'), join(folder, 'node_modules'));
  compile(folder);
  return folder;
}
