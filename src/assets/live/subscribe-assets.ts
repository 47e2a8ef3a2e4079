import { z } from 'zod';
import { invalidField, Problem } from '../../core/errors';
import { resuming, subscription } from '../../operation/subscription';
import { Id, Name } from '../../policy/names';
import { userOf } from '../../sharing/rights';
import { mayHoldShares } from '../../tenancy/partners';
import { AssetType } from '../asset';
import { requireHistory } from '../history/versions';
import { openAsset } from '../open-asset';
import { assetFeed } from './asset-feed';
import { orgFeed } from './org-feed';

export const subscribeAssets = subscription({
  name: 'assets.subscribe',
  summary:
    'Pushes `asset_changed`, `access_changed` and `message`, for one asset and its items or for a whole org.',
  access: { user: true },
  input: z.strictObject({
    org: Name,
    asset_type: AssetType.optional(),
    id: Id.optional(),
    ...resuming,
  }),
  async open(context, { org, asset_type: type, id, after = context.revision }) {
    if (!context.engine.isStandard)
      throw new Problem('not_supported', 'Subscribing to assets needs the standard model.');
    if (id === undefined) {
      if (mayHoldShares(context.engine, context.cached, userOf(context), org))
        return orgFeed(org, type, after, context.revision);
      throw new Problem('forbidden', "Following a whole org is for its members and its partners'.");
    }
    if (!type) throw invalidField('asset_type', 'is needed with id');
    const asset = await openAsset(context, { org, type, id }, 'read');
    if (after < context.revision) requireHistory(context, asset);
    return assetFeed(context, asset, after);
  },
});
