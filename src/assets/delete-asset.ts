import { z } from 'zod';
import { command, type Operation } from '../operation/operation';
import { IF_MATCH_HEADER } from '../operation/preconditions';
import { assetEdit } from './fields';
import type { AssetKind } from './kinds/kind';
import { openAsset } from './open-asset';
import { removeAssets } from './remove-assets';

const input = z.strictObject(assetEdit);

export function deleteAsset<Plural extends string>(
  kind: AssetKind<Plural>,
): Operation<`${Plural}.delete`, typeof input, z.ZodVoid> {
  return command({
    name: `${kind.plural}.delete`,
    route: `DELETE /v1/orgs/:org/${kind.plural}/:id`,
    summary: `Deletes a ${kind.type} with its history and its grants. Needs \`delete\`.`,
    access: { user: true },
    headers: IF_MATCH_HEADER,
    input,
    output: z.void(),
    async run(context, { org, id, if_match }) {
      const asset = await openAsset(context, { org, type: kind.type, id }, 'delete', if_match);
      await removeAssets(context, org, [asset]);
      await context.change.commit();
    },
  });
}
