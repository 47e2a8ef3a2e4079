import { LIMITS } from '../core/limits';
import { command } from '../operation/operation';
import { IF_MATCH_HEADER } from '../operation/preconditions';
import { assetAddress } from './fields';
import type { AssetKind } from './kinds/kind';
import { openAsset } from './open-asset';
import { patchWith, type PatchFields } from './revise-asset';
import { etagOf, typedFor, type OperationFor } from './typed-for';
import { viewWhole } from './view-whole';

export function patchAsset<Kind extends AssetKind>(
  kind: Kind,
): OperationFor<Kind, 'patch', Kind['patch']['shape'] & typeof assetAddress, Kind['view']> {
  return typedFor(
    command({
      name: `${kind.plural}.patch`,
      route: `PATCH /v1/orgs/:org/${kind.plural}/:id`,
      summary: `Changes the given fields of a ${kind.type}, as a new version. Needs \`update\`.`,
      access: { user: true },
      bodyBytes: kind.bodyBytes ?? LIMITS.bodyBytes,
      headers: IF_MATCH_HEADER,
      input: kind.patch.extend(assetAddress),
      output: kind.view,
      etag: etagOf,
      async run(context, input) {
        const { org, id, ...fields } = input as PatchFields & { org: string; id: string };
        const asset = await openAsset(context, { org, type: kind.type, id }, 'update');
        const next = await patchWith(context, kind, asset, fields);
        await context.change.commit();
        return viewWhole(context, kind, next);
      },
    }),
  );
}
