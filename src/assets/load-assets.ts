import type { ReadContext } from '../operation/context';
import type { Document } from '../store/document';
import { refKey, type Asset, type AssetRef, type Item } from './asset';
import { assetOf } from './asset-document';
import { requireRoomFor } from './estimated-size';

/** Logs and skips corrupt documents, so that one cannot break a whole container or list. */
export function parseAssets({ logger }: ReadContext, documents: readonly Document[]): Asset[] {
  requireRoomFor(documents.map(({ body }) => body));
  return documents.flatMap((document) => {
    try {
      return assetOf(document);
    } catch {
      const { org, kind: type, id } = document;
      logger.error({ org, type, id }, 'left out an asset that cannot be read');
      return [];
    }
  });
}

/** Loads the assets that exist, keyed by `refKey`, with one query for each type. */
export async function loadAssets(
  context: ReadContext,
  org: string,
  refs: readonly AssetRef[],
): Promise<Map<string, Asset>> {
  const queries = [...new Set(refs.map(({ type }) => type))].map((type) => {
    const ids = new Set(refs.flatMap((ref) => (ref.type === type ? ref.id : [])));
    return context.documents.getDocuments(type, org, [...ids]);
  });
  const assets = parseAssets(context, (await Promise.all(queries)).flat());
  return new Map(assets.map((asset) => [refKey(asset), asset]));
}

/** The assets that the items point at, in order. One that has vanished is left out and logged. */
export async function loadItems(
  context: ReadContext,
  org: string,
  items: readonly Item[],
): Promise<Asset[]> {
  const assets = await loadAssets(context, org, items);
  return items.flatMap((item) => {
    const asset = assets.get(refKey(item));
    if (asset?.serial === item.serial) return asset;
    context.logger.warn({ org, type: item.type, id: item.id }, 'left out an item that is gone');
    return [];
  });
}
