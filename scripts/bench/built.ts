import { execFileSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { packagePath } from '../../src/core/package-path';
import type * as Policies from '../../src/engine/create-policy';
import type { Policy } from '../../src/engine/engine';
import { builtinRules } from '../../src/policy/builtin';
import { SOURCE, type Rule } from '../../src/policy/rule';

/** Builds the package in a folder. Types are the linter's concern, and take longer than a suite. */
export function compile(folder: string): void {
  const tsc = createRequire(__filename).resolve('typescript/bin/tsc');
  const args = [tsc, '-p', 'tsconfig.build.json', '--noCheck'];
  execFileSync(process.execPath, args, { cwd: folder, stdio: 'inherit' });
}

/** A module of the build. Under tsx each import is read through a getter, which slows hot code. */
export function built<Module>(path: string): Module {
  return createRequire(__filename)(packagePath('dist', path)) as Module;
}

/** A policy of the build, as a server holds it, with the built-in rules and the given ones. */
export async function builtPolicy(rules: readonly Rule[]): Promise<Policy> {
  const policy = await built<typeof Policies>('engine/create-policy.js').createPolicy();
  policy.load(await builtinRules());
  policy.load(rules.map((rule) => ({ ...rule, source: SOURCE.api })));
  return policy;
}
