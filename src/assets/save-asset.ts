import { timestamp } from '../core/clock';
import type { WriteContext } from '../operation/context';
import { requireSegment } from '../policy/names';
import { userOf } from '../sharing/rights';
import type { Asset } from './asset';
import { documentOf, partOf } from './asset-document';
import type { CommonFields, PatchFields } from './fields';
import { dropOldVersions } from './history/drop-old-versions';
import type { AssetKind } from './kinds/kind';
import { requireVersion } from './open-asset';

/** Writes the given fields into the next version of an asset. */
export async function editAsset(
  context: WriteContext,
  kind: AssetKind,
  next: Asset,
  fields: CommonFields,
): Promise<void> {
  const { content } = next;
  content.name = fields.name ?? content.name;
  content.description = fields.description ?? content.description;
  for (const [index, tag] of fields.tags?.entries() ?? []) {
    requireSegment(`tags.${index}`, tag, () => content.tags.includes(tag));
  }
  content.tags = [...new Set(fields.tags ?? content.tags)];
  content.archived = fields.archived ?? content.archived;
  await kind.edit?.(context, next, fields);
}

/** Stores an asset, and its content as a version in its history. */
export function saveVersion({ change }: WriteContext, asset: Asset): void {
  const { version, updated_by, updated_at, content } = asset;
  change.documents.put(documentOf(asset));
  change.documents.put(
    partOf(asset, 'version', version, { version, updated_by, updated_at, content }),
  );
}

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
  const { versionsKept } = context.services;
  if (versionsKept !== undefined)
    await dropOldVersions(context.documents, context.change.documents, next, versionsKept);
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
