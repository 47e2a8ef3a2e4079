import { builtinRules } from '../builtin';
import type { LocatedRule } from '../files/read-policy';
import { expiryOf, isLive } from '../rule';
import { blindDenies } from './blind-denies';
import { suspiciousConditions } from './suspicious-conditions';
import { dotNames, patterns, similarNames } from './suspicious-names';
import { emptyRoles } from './empty-roles';
import { Links } from './links';
import { overridden } from './overridden';
import type { LintInput, Warning } from './warning';

function* expired({ located, now }: LintInput): Generator<Warning> {
  for (const at of located) {
    if (!isLive(at.rule, now))
      yield { at, code: 'expired', message: `this rule expired at ${expiryOf(at.rule)}` };
  }
}

const CHECKS = [
  emptyRoles,
  overridden,
  expired,
  patterns,
  similarNames,
  dotNames,
  blindDenies,
  suspiciousConditions,
];

/** Warnings about rules that are valid but probably unintended, in file order. */
export async function lint(located: readonly LocatedRule[], now: number): Promise<Warning[]> {
  const all = [...(await builtinRules()), ...located.map(({ rule }) => rule)];
  const links = new Links(all);
  const order = new Map(located.map((at, index) => [at, index]));
  return CHECKS.flatMap((check) => [...check({ located, all, now }, links)]).sort(
    (a, b) => (order.get(a.at) ?? 0) - (order.get(b.at) ?? 0),
  );
}
