import { newEnforcer } from 'casbin';
import { packagePath } from '../../../src/core/package-path';
import { casbinValues, type Rule } from '../../../src/policy/rule';
import type { Peer } from './peer';

/**
 * A stock enforcer that holds every rule, on the same model. It is handed a member's standings, and
 * no ancestors, so it is only for policies without parents.
 */
export async function stockCasbin(rules: readonly Rule[]): Promise<Peer> {
  const enforcer = await newEnforcer(packagePath('model.conf'));
  const lines = rules.map(casbinValues);
  const rows = (type: string): string[][] =>
    lines.filter((line) => line[0] === type).map((line) => line.slice(1));
  await enforcer.addPolicies(rows('p'));
  await enforcer.addNamedGroupingPolicies('g', rows('g'));
  await enforcer.addNamedGroupingPolicies('g2', rows('g2'));

  return ({ user, org, type, id, action }) => {
    const request = [`user:${user}`, org, type, id, action, '', ['anyone', 'members'], []];
    return () => enforcer.enforceSync(...request);
  };
}
