import { invalidField } from '../core/errors';
import { inSlices } from '../core/slices';
import { hasRule, RuleFilter } from '../engine/engine';
import type { PendingWrite } from '../ledger/write-hooks';
import { segmentError } from '../policy/names';
import type { Delta } from '../policy/rule';
import { prefixOf } from '../policy/subject';

/** Refuses a new org, source, user, team or role whose name cannot be a URL path segment. */
export function requireRoutableNames(
  { before: { rules: stored }, pathOf }: PendingWrite,
  { added }: Delta,
): Promise<void> {
  return inSlices(added, (rule) => {
    const require = (kind: string, name: string, ...uses: RuleFilter[]): void => {
      const error = segmentError(name);
      if (error === undefined || uses.some((filter) => hasRule(stored, filter))) return;
      throw invalidField(pathOf(rule), `a new ${kind}'s name ${error}`);
    };
    require('source', rule.source, { source: rule.source });
    if (rule.kind === 'bundle') return;
    const { org } = rule;
    require('org', org, { org });
    if (rule.kind === 'parent') return;
    for (const subject of rule.kind === 'membership'
      ? [rule.subject, rule.group]
      : [rule.subject]) {
      if (!subject.endsWith('.')) continue;
      const prefix = prefixOf(subject);
      require(prefix, subject.slice(prefix.length + 1), { org, subject }, { org, group: subject });
    }
  });
}
