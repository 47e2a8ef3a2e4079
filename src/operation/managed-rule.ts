import { Visibility } from '../engine/visibility';
import { ManagedRuleError } from '../ledger/rule-edits';
import { parentIn, parentRule, ruleText } from '../policy/rule';
import type { Context } from './context';
import { hasOrgRight } from './org-right';

/** Rewrites the error so that it names the rule, leaving out any id that the caller may not see. */
export function withRuleNamed(context: Context, { rule }: ManagedRuleError): ManagedRuleError {
  const { user } = context.caller;
  if (
    rule.kind === 'membership' ||
    rule.kind === 'bundle' ||
    user === undefined ||
    hasOrgRight(context, rule.org, 'read_audit')
  ) {
    return new ManagedRuleError(rule, `the rule ${ruleText(rule)}`);
  }
  const visibility = new Visibility(context.engine, user, rule.org);
  if (rule.kind === 'parent') {
    const [child, parent] = [visibility.shownObject(rule), visibility.shownObject(parentIn(rule))];
    return new ManagedRuleError(rule, `the rule ${ruleText(parentRule(rule.org, child, parent))}`);
  }
  const subject = visibility.shown(rule.subject);
  const which = visibility.seesObject(rule)
    ? `the rule ${ruleText({ ...rule, subject })}`
    : `a rule of ${subject}`;
  return new ManagedRuleError(rule, which);
}
