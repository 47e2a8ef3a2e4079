import { createPolicy } from '../engine/create-policy';
import type { Policy } from '../engine/engine';
import { builtinRules } from '../policy/builtin';
import type { LocatedRule } from '../policy/files/read-policy';
import { SOURCE, type Sourced } from '../policy/rule';

export function sourcedRules(located: readonly LocatedRule[]): Sourced[] {
  return located.map(({ rule }) => ({ ...rule, source: SOURCE.api }));
}

/** A policy in memory that holds the files' rules and the built-in ones. */
export async function policyOfFiles(located: readonly LocatedRule[]): Promise<Policy> {
  const policy = await createPolicy();
  policy.load([...(await builtinRules()), ...sourcedRules(located)]);
  return policy;
}
