import { spawn } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { packagePath } from '../../src/core/package-path';

/** Each test adds a number of its own, and fast-check keeps only 32 bits of the sum. */
const LARGEST_SEED = 2 ** 30;
const RELATIVE_IMPORT = /\b(?:from|import)\s+['"](\.[^'"]*?)(?:\.[jt]s)?['"]/g;

export interface PropertyFailure {
  seed: number;
  file: string;
}

interface JestReport {
  testResults: { name: string; status: string }[];
}

function importsOf(file: string): string[] {
  return [...readFileSync(file, 'utf8').matchAll(RELATIVE_IMPORT)]
    .map(([, path = '']) => resolve(dirname(file), path))
    .flatMap((path) => [`${path}.ts`, join(path, 'index.ts')])
    .filter((path) => existsSync(path));
}

/** The test files that import `support/seed`, directly or through other files under `test/`. */
export function findPropertyTests(root: string): string[] {
  const folder = resolve(root, 'test');
  const usesSeed = (test: string): boolean => {
    // The set grows as it is read, and takes no file twice, so a cycle of imports ends.
    const reached = new Set([join(folder, test)]);
    for (const file of reached) {
      for (const imported of importsOf(file))
        if (imported.startsWith(folder)) reached.add(imported);
    }
    return reached.has(join(folder, 'support', 'seed.ts'));
  };
  return readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.test.ts') && usesSeed(name))
    .map((name) => join('test', name))
    .sort();
}

/** `npm test` builds first, which some of the tests need. */
export function commandToRepeat({ seed, file }: PropertyFailure): string {
  return `TEST_SEED=${seed} npm test -- ${file}`;
}

async function build(): Promise<void> {
  const child = spawn('npm', ['run', '-s', 'build'], { cwd: packagePath('.'), stdio: 'inherit' });
  const [code] = (await once(child, 'close')) as [number | null];
  if (code !== 0) throw new Error('The build failed, so no property test was run.');
}

/** Runs the files with one seed, and gives those that fail. Jest's own report goes to standard error. */
async function failingFiles(files: readonly string[], seed: number): Promise<string[]> {
  const root = packagePath('.');
  const args = [require.resolve('jest/bin/jest'), '--json', '--runTestsByPath', ...files];
  const child = spawn(process.execPath, args, {
    cwd: root,
    env: { ...process.env, TEST_SEED: String(seed) },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  let output = '';
  child.stdout.setEncoding('utf8').on('data', (text: string) => (output += text));
  const [code] = (await once(child, 'close')) as [number | null];
  if (code === 0) return [];

  // Whatever a test itself writes to standard output comes before the report.
  const report = /\{"numFailedTestSuites".*/.exec(output)?.[0];
  const results = report === undefined ? [] : (JSON.parse(report) as JestReport).testResults;
  const failed = results.filter(({ status }) => status === 'failed');
  if (failed.length === 0)
    throw new Error(`With TEST_SEED=${seed}, Jest failed without naming a failed test.`);
  return failed.map(({ name }) => relative(root, name)).sort();
}

/** Runs every property test with each of some new random seeds. */
export async function soakProperties(
  seeds: number,
  print: (line: string) => void,
): Promise<PropertyFailure[]> {
  const files = findPropertyTests(packagePath('.'));
  if (files.length === 0) throw new Error('No test imports test/support/seed.ts.');
  await build();
  const failures: PropertyFailure[] = [];
  for (let round = 1; round <= seeds; round++) {
    // From 1, since 0 gives the cases that every ordinary run has.
    const seed = randomInt(1, LARGEST_SEED);
    print(`seed ${round} of ${seeds}: ${files.length} property test files with TEST_SEED=${seed}`);
    const failed = (await failingFiles(files, seed)).map((file) => ({ seed, file }));
    for (const failure of failed) print(`failed; to repeat it: ${commandToRepeat(failure)}`);
    failures.push(...failed);
  }
  return failures;
}
