import { inspectPolicy, type LocatedRule } from '../policy/files/read-policy';
import { Findings } from '../tools/findings';
import { findPolicy } from '../tools/policy-paths';
import type { Terminal } from './terminal';

/** The rules and test files under some paths. Any mistake in the rules ends the command. */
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
