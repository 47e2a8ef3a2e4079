import { z } from 'zod';
import { command } from '../operation/operation';
import { assetEdit } from './fields';
import type { AssetKind } from './kinds/kind';
import { openAsset } from './open-asset';
import { removeAssets } from './remove-assets';
import type { OperationFor } from './typed-for';
import { IF_MATCH_HEADER } from '../operation/preconditions';

export function deleteAsset<Kind extends AssetKind>(
  kind: Kind,
): OperationFor<Kind, 'delete', typeof assetEdit, z.ZodVoid> {
  return command({
    name: `${kind.plural as Kind['plural']}.delete`,
    route: `DELETE /v1/orgs/:org/${kind.plural}/:id`,
    summary: `Deletes a ${kind.type} with its history and its grants. Needs \`delete\`.`,
    access: { user: true },
    headers: IF_MATCH_HEADER,
    input: z.strictObject(assetEdit),
    output: z.void(),
    async run(context, { org, id, if_match }) {
      const asset = await openAsset(context, { org, type: kind.type, id }, 'delete', if_match);
      await removeAssets(context, org, [asset]);
      await context.change.commit();
    },
  });
}
