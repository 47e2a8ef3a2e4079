import type { Caller } from '../../auth/caller';
import { invalidField } from '../../core/errors';
import { inSlices } from '../../core/slices';
import { outsideOrg } from '../../operation/confine';
import { expiryOf, isOfOrg, ruleKey, type Rule } from '../../policy/rule';

export interface RuleIndex {
  /** The rule's place in the input, such as `add.3`; `''` when it is not there. */
  pathOf: (rule: Rule) => string;
}

/** Indexes an input's rules, refusing one that is given twice with different expiries. */
export async function indexRules(rules: readonly Rule[], field: string): Promise<RuleIndex> {
  const places = new Map<string, number>();
  await inSlices(rules, (rule, index) => {
    const key = ruleKey(rule);
    const first = places.get(key);
    const duplicate = first === undefined ? undefined : rules[first];
    if (!duplicate) places.set(key, index);
    else if (expiryOf(duplicate) !== expiryOf(rule)) {
      throw invalidField(`${field}.${index}`, `repeats ${field}.${first} with another expiry`);
    }
  });
  return {
    pathOf(rule) {
      const place = places.get(ruleKey(rule));
      return place === undefined ? '' : `${field}.${place}`;
    },
  };
}

/** A key bound to an org may not write another org's rules, rules for org `*`, or bundles. */
export function requireWithinOrg(caller: Caller, rules: readonly Rule[]): void {
  if (!rules.every((rule) => isOfOrg(rule, caller.org))) throw outsideOrg(caller);
}
