import type { WriteContext } from '../../operation/context';
import { requireOrgRight } from '../../operation/org-right';
import { preview, type Preview, type PreviewOptions } from '../rules/preview';
import { giveNoMore } from './give-no-more';
import { keepAManager } from './keep-a-manager';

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
