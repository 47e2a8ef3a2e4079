import { readdir, stat } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { Problem } from '../core/errors';
import { isPolicyFile, isTestFile, policyFilesIn, testFilesIn } from '../policy/files/list-files';
import { atPath } from '../policy/files/read-text';

export interface PolicyPaths {
  policy: string[];
  tests: string[];
}

function stemOf(file: string): string {
  return basename(file).replace(/(\.test)?\.[^.]*$/i, '');
}

/** The files in the same folder whose names differ from this one's only in the extension. */
async function companionsOf(file: string): Promise<string[]> {
  const names = await readdir(dirname(file)).catch(() => []);
  return names
    .filter((name) => stemOf(name) === stemOf(file))
    .sort()
    .map((name) => join(dirname(file), name));
}

function distinct(files: readonly string[]): string[] {
  return [...new Map(files.toReversed().map((file) => [resolve(file), file])).values()].reverse();
}

/**
 * Finds the policy files and test files under some paths. Naming `x.csv` also selects
 * `x.test.yaml`. If the paths hold only test files, the policy files with matching names are used.
 */
export async function findPolicy(paths: readonly string[]): Promise<PolicyPaths> {
  const found: PolicyPaths = { policy: [], tests: [] };
  for (const path of paths) {
    const isFolder = (await atPath(path, stat(path))).isDirectory();
    const tests = await testFilesIn(path);
    found.tests.push(
      ...(isFolder || isTestFile(path) ? tests : (await companionsOf(path)).filter(isTestFile)),
    );
    // A folder may hold only tests, when another path holds the policy.
    found.policy.push(
      ...(await policyFilesIn(path, tests.length > 0)).filter((file) => !isTestFile(file)),
    );
  }
  if (found.policy.length === 0) {
    for (const test of found.tests)
      found.policy.push(...(await companionsOf(test)).filter(isPolicyFile));
  }
  if (found.policy.length === 0)
    throw new Problem('not_found', `There is no policy file in ${paths.join(', ')}.`);
  return { policy: distinct(found.policy), tests: distinct(found.tests) };
}
