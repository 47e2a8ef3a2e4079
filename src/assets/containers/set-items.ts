import { Problem } from '../../core/errors';
import { LIMITS } from '../../core/limits';
import type { WriteContext } from '../../operation/context';
import { notFound, readRefusal, whichMay } from '../../sharing/rights';
import { itemOf, refKey, type Asset, type AssetRef, type Content } from '../asset';
import { loadAssets, loadItems } from '../load-assets';
import { inheritedGrant } from './inheritance';

/**
 * Replaces a container's items. The caller needs `read` on each added item, and each removed item
 * loses the access that it inherited.
 */
export async function setItems(
  context: WriteContext,
  container: Asset,
  refs: readonly AssetRef[],
): Promise<void> {
  const { org, content } = container;
  const held = new Map(content.items.map((item) => [refKey(item), item]));
  const wanted = new Map(refs.map((ref) => [refKey(ref), ref]));

  if (wanted.size > LIMITS.itemsPerContainer) {
    throw new Problem('too_large', `A container holds at most ${LIMITS.itemsPerContainer} items.`);
  }
  for (const [key, item] of held) {
    if (!wanted.has(key)) context.change.rules.removeUnlessManaged(inheritedGrant(container, item));
  }

  // When adding, load all the items: that refuses a container that would be too large to show.
  const addsItems = [...wanted.keys()].some((key) => !held.has(key));
  const found = await loadAssets(context, org, addsItems ? [...wanted.values()] : []);
  const readable = new Set(whichMay(context, [...found.values()], 'read'));

  content.items = [...wanted].map(([key, ref]) => {
    const item = held.get(key);
    if (item) return item;
    const asset = found.get(key);
    if (!asset) throw notFound({ org, ...ref });
    if (!readable.has(asset)) throw readRefusal(context, asset);
    return itemOf(asset);
  });
}

/** Like `setItems`, with the items of an earlier version that still exist. */
export async function restoreItems(
  context: WriteContext,
  container: Asset,
  earlier: Content,
): Promise<void> {
  await setItems(context, container, await loadItems(context, container.org, earlier.items));
}
