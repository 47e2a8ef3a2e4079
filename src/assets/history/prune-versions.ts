import type { Ledger } from '../../ledger/ledger';
import { orgPart } from '../../ledger/scope';
import { ASSET_TYPES } from '../../policy/object';
import type { Store } from '../../store/store';
import type { AssetAddress } from '../asset';
import { assetOf } from '../asset-document';
import { dropOldVersions, VERSIONS_PER_CHANGE } from './drop-old-versions';

/** The assets that have had more than `kept` versions. */
function editedAssets(store: Store, kept: number): Promise<AssetAddress[]> {
  return store.snapshot(async (snapshot) => {
    const edited: AssetAddress[] = [];
    for await (const documents of snapshot.documents(ASSET_TYPES)) {
      for (const { org, type, id, version } of documents.map(assetOf))
        if (version > kept) edited.push({ org, type, id });
    }
    return edited;
  });
}

function pruneOnce(ledger: Ledger, { org, type, id }: AssetAddress, kept: number): Promise<number> {
  return ledger.write(
    { operation: 'versions.prune', actor: {} },
    async (change, reader) => {
      // It may have been edited or deleted since it was found.
      const [document] = await reader.getDocuments(type, org, [id]);
      if (!document) return 0;
      const dropped = await dropOldVersions(reader, change.documents, assetOf(document), kept);
      await change.commit();
      return dropped;
    },
    { scope: new Set([orgPart(org)]), org },
  );
}

/**
 * Deletes all but the newest `kept` versions of every asset, in ordinary changes, so servers may be
 * running. Returns how many versions it deleted.
 */
export async function pruneVersions(
  { ledger, store }: { ledger: Ledger; store: Store },
  kept: number,
): Promise<number> {
  let total = 0;
  for (const asset of await editedAssets(store, kept)) {
    let dropped: number;
    do {
      dropped = await pruneOnce(ledger, asset, kept);
      total += dropped;
    } while (dropped === VERSIONS_PER_CHANGE);
  }
  return total;
}
