import type { ReadContext } from '../../operation/context';
import type { Feed } from '../../operation/subscription';
import { may } from '../../sharing/rights';
import { refKey, type Asset, type AssetAddress } from '../asset';
import { loadAssets } from '../load-assets';
import { assetsTouchedBy, contentPushes, deletionPush } from './content-pushes';
import { accessPush } from './org-feed';
import { relevantRules } from './relevant-rules';

/**
 * The feed for one asset and, while it is readable, its items. It stops when the asset is deleted.
 */
export function assetFeed(opening: ReadContext, opened: Asset, after: number): Feed {
  const { org } = opened;
  let asset: Asset | undefined = opened;

  const watched = (context: ReadContext): AssetAddress[] => {
    if (!asset) return [];
    const items = may(context, asset, 'read') ? asset.content.items : [];
    return [asset, ...items.map(({ type, id }) => ({ org, type, id }))];
  };
  const accessNow = (context: ReadContext) =>
    new Map(watched(context).map((each) => [refKey(each), accessPush(context, each)]));
  let lastSent = accessNow(opening);

  return {
    org,
    after,
    async pushesFor(context, change) {
      if (!asset) return [];
      const key = refKey(opened);
      const touched = assetsTouchedBy(change, org);
      const isTouched = touched.some((each) => refKey(each) === key);
      if (isTouched) {
        const stored = (await loadAssets(context, org, [opened])).get(key);
        asset = stored?.serial === opened.serial ? stored : undefined;
        if (!asset) return lastSent.get(key)?.payload.has_access ? [deletionPush(opened)] : [];
      }

      const keys = new Set([key, ...asset.content.items.map(refKey)]);
      const written = touched.filter((each) => !each.deleted && keys.has(refKey(each)));
      const content = await contentPushes(context, change, org, written, {});

      const before = lastSent;
      const mayDiffer = isTouched || relevantRules(context, org, change).length > 0;
      if (mayDiffer) lastSent = accessNow(context);
      // On resume we don't know what the client has, so send the current state.
      const resendAll = mayDiffer && !isTouched && change.revision <= opening.revision;
      const access = [...lastSent].filter(
        ([each, push]) =>
          resendAll ||
          (before.has(each) && JSON.stringify(before.get(each)) !== JSON.stringify(push)),
      );
      return [...access.map(([, push]) => push), ...(may(context, asset, 'read') ? content() : [])];
    },
  };
}
