import { z } from 'zod';
import { query, type Operation } from '../../operation/operation';
import { pageFrom, pageOf, paging } from '../../operation/page';
import { Id } from '../../policy/names';
import { assetAddress } from '../fields';
import type { AssetKind } from '../kinds/kind';
import { openAsset } from '../open-asset';
import { UserAccessView, viewUserAccess } from './access-view';
import { shareKey, ShareView, viewShares } from './share-view';

const input = z.strictObject({
  ...assetAddress,
  user: Id.optional().describe('Only the shares that reach this user, and all that they may do.'),
  ...paging,
});
const output = pageOf(ShareView).extend({
  access: UserAccessView.optional().describe('With `user`.'),
});

export function getSharing<Plural extends string>(
  kind: AssetKind<Plural>,
): Operation<`${Plural}.sharing.get`, typeof input, typeof output> {
  return query({
    name: `${kind.plural}.sharing.get`,
    route: `GET /v1/orgs/:org/${kind.plural}/:id/sharing`,
    summary: `Lists whom a ${kind.type} is shared with. Needs \`share\`.`,
    access: { user: true },
    input,
    output,
    async run(context, { org, id, user, ...page }) {
      const asset = await openAsset(context, { org, type: kind.type, id }, 'share');
      const shares = viewShares(context, asset);
      if (user === undefined) return pageFrom(shares, page, shareKey);
      const access = viewUserAccess(context, asset, user);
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
    },
  });
}
