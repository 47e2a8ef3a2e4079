import type { ReadContext } from '../../operation/context';
import type { Push } from '../../operation/operation';
import { may, type Standings } from '../../sharing/rights';
import type { Change } from '../../store/change';
import { AssetType, type Asset, type AssetAddress } from '../asset';
import { resolveMessages } from '../chats/messages';
import { loadAssets } from '../load-assets';
import { viewAsset } from '../view-assets';

export interface TouchedAsset extends AssetAddress {
  deleted: boolean;
}

export function assetsTouchedBy({ documents }: Change, org: string): TouchedAsset[] {
  return documents.flatMap(({ kind, id, deleted, org: of }) => {
    const type = AssetType.safeParse(kind).data;
    return type && of === org ? { org, type, id, deleted } : [];
  });
}

export function deletionPush({ type, id }: AssetAddress): Push {
  return { event: 'asset_changed', payload: { asset_type: type, id, deleted: true } };
}

async function newMessages(
  context: ReadContext,
  { documents }: Change,
  chat: Asset,
): Promise<() => Push[]> {
  const ids = documents.flatMap(({ kind, id }) =>
    kind === 'message' && id.startsWith(`${chat.serial}.`) ? id : [],
  );
  const found = await context.documents.getDocuments('message', chat.org, ids);
  const views = await resolveMessages(
    context,
    chat.org,
    found.sort((a, b) => a.rank - b.rank),
  );
  return () =>
    views().map((message) => ({ event: 'message', payload: { chat_id: chat.id, message } }));
}

/**
 * Fetches the assets that a change wrote, and returns a function that checks access and builds the
 * pushes for the readable ones.
 */
export async function contentPushes(
  context: ReadContext,
  change: Change,
  org: string,
  written: readonly AssetAddress[],
  standings: Standings,
): Promise<() => Push[]> {
  const readable = written.filter((asset) => may(context, asset, 'read', standings));
  const assets = [...(await loadAssets(context, org, readable)).values()];
  const messages = await Promise.all(
    assets.map(async (asset) =>
      asset.type === 'chat' ? newMessages(context, change, asset) : () => [],
    ),
  );
  return () =>
    assets.flatMap((asset, index) => {
      if (!may(context, asset, 'read', standings)) return [];
      const payload = {
        asset_type: asset.type,
        id: asset.id,
        deleted: false,
        asset: viewAsset(context, asset),
      };
      return [{ event: 'asset_changed', payload }, ...(messages[index]?.() ?? [])];
    });
}
