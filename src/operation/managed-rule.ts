import { Sight } from '../engine/sight';
import { ManagedRuleError } from '../ledger/rule-edits';
import { casbinValues } from '../policy/rule';
import type { Context } from './context';
import { hasOrgRight } from './org-right';

/** Rewrites the error so that it names the rule, leaving out any id that the caller may not see. */
export function withRuleNamed(context: Context, { rule }: ManagedRuleError): ManagedRuleError {
  const { user } = context.caller;
  if (
    rule.kind !== 'permission' ||
    user === undefined ||
    hasOrgRight(context, rule.org, 'read_audit')
  ) {
    return new ManagedRuleError(rule, `the rule ${casbinValues(rule).join(', ')}`);
  }
  const sight = new Sight(context.engine, user, rule.org);
  const subject = sight.shown(rule.subject);
  const which = sight.seesObject(rule)
    ? `the rule ${casbinValues({ ...rule, subject }).join(', ')}`
    : `a rule of ${subject}`;
  return new ManagedRuleError(rule, which);
}
