import type { ValidationError } from '../../core/errors';
import type { Engine, Policy } from '../../engine/engine';
import type { LocatedRule } from '../../policy/files/read-policy';
import { placeOf } from '../../policy/lint/warning';
import { expiryOf, ruleKey } from '../../policy/rule';
import { sourcedRules } from '../policy-of-files';
import type { TestCase } from './read-cases';

/** By key, the rules that a test adds to the policy. */
export type AddedRules = ReadonlyMap<string, LocatedRule>;

function errorAt(place: Pick<LocatedRule, 'file' | 'line'>, message: string): ValidationError {
  return { path: placeOf(place), message: `given: ${message}` };
}

/** As in policy files, a rule may be repeated, but not with another expiry. */
function addedBy({ given }: TestCase, { rules }: Engine, errors: ValidationError[]): AddedRules {
  const added = new Map<string, LocatedRule>();
  for (const at of given) {
    const key = ruleKey(at.rule);
    const earlier = added.get(key);
    const same = earlier?.rule ?? rules.get(at.rule);
    if (!same) added.set(key, at);
    else if (expiryOf(same) !== expiryOf(at.rule)) {
      const [here = 'never', there = 'never'] = [expiryOf(at.rule), expiryOf(same)];
      const where = earlier ? `at ${placeOf(earlier)}` : 'in the policy';
      errors.push(
        errorAt(at, `expires_at is ${here} here, but ${there} for the same rule ${where}`),
      );
    }
  }
  return added;
}

/**
 * Calls `use` on the policy with a test's `given` rules, unless they conflict with it, and returns
 * the conflicts. The rules go into a draft that is then dropped, so the cost follows their number.
 */
export async function withGiven(
  policy: Policy,
  test: TestCase,
  use: (engine: Engine, added: AddedRules) => void,
): Promise<ValidationError[]> {
  const errors: ValidationError[] = [];
  const added = addedBy(test, policy.engine, errors);
  const draft = policy.draft();
  try {
    await draft.stage({ added: sourcedRules([...added.values()]), removed: [] });
    for (const { rule, message } of await draft.conflicts())
      errors.push(errorAt(added.get(ruleKey(rule)) ?? test, message));
    if (errors.length === 0) use(draft.after, added);
  } finally {
    await draft.close();
  }
  return errors;
}
