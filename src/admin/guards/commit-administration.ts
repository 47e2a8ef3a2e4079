import { Problem } from '../../core/errors';
import { quoted } from '../../core/text';
import type { WriteContext } from '../../operation/context';
import { casbinValues, isNamedSource, type Sourced } from '../../policy/rule';
import { preview, type Preview, type PreviewOptions } from '../rules/preview';
import { giveNoMore } from './give-no-more';
import { keepAManager } from './keep-a-manager';
import { objectsSeen, requireOrgRight } from './org-right';

/** Removes a rule, unless a named source holds it and would only put it back. */
export function removeUnmanaged(context: WriteContext, rule: Sourced): void {
  if (!isNamedSource(rule.source)) return context.change.rules.remove(rule);
  const which =
    rule.kind === 'permission' && !objectsSeen(context, rule.org)(rule)
      ? `a rule of ${rule.subject}`
      : `the rule ${casbinValues(rule).join(', ')}`;
  throw new Problem(
    'conflict',
    `The source ${quoted(rule.source)} holds ${which}; change it there.`,
  );
}

/** The one way in which a change to members, teams or roles is committed. A dry run gives its preview instead. */
export async function commitAdministration(
  context: WriteContext,
  org: string,
  { dry_run, skip_access }: PreviewOptions,
): Promise<Preview | undefined> {
  // A preview names rules and objects that only the audit would otherwise show.
  if (dry_run) requireOrgRight(context, org, 'read_audit');
  await giveNoMore(context, org);
  await keepAManager(context, org);
  if (dry_run)
    return preview(
      context,
      skip_access,
      context.caller.user === undefined ? context.caller.org : org,
    );
  await context.change.commit();
  return undefined;
}
