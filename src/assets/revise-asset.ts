import { timestamp } from '../core/clock';
import type { WriteContext } from '../operation/context';
import { type Asset } from './asset';
import type { PatchFields } from './fields';
import type { AssetKind } from './kinds/kind';
import { requireVersion } from './open-asset';
import { userOf } from './rights';
import { editAsset, saveVersion } from './save-asset';

/** Adds an asset's next version to the change, unless the edit leaves its content as it is. */
export async function reviseAsset(
  context: WriteContext,
  asset: Asset,
  edit: (next: Asset) => Promise<void> | void,
): Promise<Asset> {
  const next: Asset = {
    ...asset,
    version: asset.version + 1,
    updated_by: userOf(context),
    updated_at: timestamp(context.clock()),
    content: { ...asset.content },
  };
  await edit(next);
  if (JSON.stringify(next.content) === JSON.stringify(asset.content)) return asset;
  saveVersion(context, next);
  return next;
}

export function patchWith(
  context: WriteContext,
  kind: AssetKind,
  asset: Asset,
  { if_match, ...fields }: PatchFields,
): Promise<Asset> {
  requireVersion(asset, if_match);
  return reviseAsset(context, asset, (next) => editAsset(context, kind, next, fields));
}
