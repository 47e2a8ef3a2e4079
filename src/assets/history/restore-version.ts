import { z } from 'zod';
import { command } from '../../operation/operation';
import { assetEdit } from '../fields';
import type { AssetKind } from '../kinds/kind';
import { openAsset } from '../open-asset';
import { reviseAsset } from '../revise-asset';
import { etagOf, typedFor, type OperationFor } from '../typed-for';
import { viewWhole } from '../view-whole';
import { asOfVersion } from './versions';
import { IF_MATCH_HEADER } from '../../operation/preconditions';

const input = z.strictObject({ ...assetEdit, version: z.int().min(1) });

export function restoreVersion<Kind extends AssetKind>(
  kind: Kind,
): OperationFor<Kind, 'restore', typeof input.shape, Kind['view']> {
  return typedFor(
    command({
      name: `${kind.plural}.restore`,
      route: `POST /v1/orgs/:org/${kind.plural}/:id/restore`,
      summary: `Makes a new version of a ${kind.type} from an earlier one. Needs what that patch would.`,
      access: { user: true },
      headers: IF_MATCH_HEADER,
      input,
      output: kind.view,
      etag: etagOf,
      async run(context, { org, id, version, if_match }) {
        const asset = await openAsset(context, { org, type: kind.type, id }, 'update', if_match);
        const { content: earlier } = await asOfVersion(context, asset, version);
        const restored = await reviseAsset(context, asset, async (next) => {
          const { name, description, tags, archived } = earlier;
          Object.assign(next.content, { name, description, tags, archived });
          await kind.restore?.(context, next, earlier);
        });
        await context.change.commit();
        return viewWhole(context, kind, restored);
      },
    }),
  );
}
