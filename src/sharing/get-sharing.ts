import { z } from 'zod';
import type { Context } from '../operation/context';
import { pageFrom, paging, type Page } from '../operation/page';
import { Id } from '../policy/names';
import type { ObjectAddress } from '../policy/object';
import { UserAccessView, viewUserAccess } from './access-view';
import { shareKey, ShareView, viewInheritedShares, viewShares } from './share-view';

export const sharingQuery = {
  user: Id.optional().describe('Only the shares that reach this user, and all that they may do.'),
  ...paging,
};

export const accessField = { access: UserAccessView.optional().describe('With `user`.') };

/** A page of an object's shares, those from above included. The route has checked that the caller may share. */
export function getSharing(
  context: Context,
  object: ObjectAddress,
  { user, ...page }: z.output<z.ZodObject<typeof sharingQuery>>,
): Page<ShareView> & { access?: z.output<typeof UserAccessView> } {
  const shares = [...viewShares(context, object), ...viewInheritedShares(context, object)];
  if (user === undefined) return pageFrom(shares, page, shareKey);
  const access = viewUserAccess(context, object, user);
  const reaching = new Set(
    access.rules.flatMap(({ rule }) => (rule.kind === 'permission' ? rule.subject : [])),
  );
  return {
    ...pageFrom(
      shares.filter(({ subject }) => reaching.has(subject)),
      page,
      shareKey,
    ),
    access,
  };
}
