import { inspectPolicy, type LocatedRule } from '../policy/files/read-policy';
import { Findings } from '../tools/findings';
import { findPolicy } from '../tools/policy-paths';
import type { Terminal } from './terminal';

/**
 * Reads the rules, and finds the test files, under some paths. Throws `Findings` if a rule is
 * invalid.
 */
export async function readValidPolicy(
  terminal: Terminal,
  paths: readonly string[],
): Promise<{ located: LocatedRule[]; tests: string[] }> {
  terminal.progress('Reading the policy');
  const { policy, tests } = await findPolicy(paths);
  const { rules, errors } = await inspectPolicy(policy);
  if (errors.length > 0) throw new Findings(errors);
  return { located: rules, tests };
}
