import type { ReadContext } from '../../operation/context';
import { CONTAINS } from '../../policy/containers';
import type { Asset, AssetRef } from '../asset';
import { LABEL } from '../asset-document';
import { parseAssets } from '../load-assets';

/** Every container that holds one of the assets. It makes no access check. */
export async function containersOf(
  context: ReadContext,
  org: string,
  assets: readonly AssetRef[],
): Promise<Asset[]> {
  const queries = Object.entries<readonly string[]>(CONTAINS).flatMap(([kind, itemTypes]) => {
    const holds = assets.filter(({ type }) => itemTypes.includes(type)).map(LABEL.holds);
    return holds.length === 0
      ? []
      : context.documents.findDocuments({ kind, org, labels: [holds] });
  });
  return parseAssets(context, (await Promise.all(queries)).flat());
}
