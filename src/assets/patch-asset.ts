import { LIMITS } from '../core/limits';
import { command, type Operation } from '../operation/operation';
import { IF_MATCH_HEADER } from '../operation/preconditions';
import { assetAddress, extended, type Extended, type PatchFields } from './fields';
import type { AssetKind, CreateSchema, PatchSchema, ViewSchema } from './kinds/kind';
import { openAsset } from './open-asset';
import { patchWith } from './save-asset';
import { etagOf, viewWhole } from './view-assets';
import type { Summary } from './view-schemas';

export function patchAsset<Plural extends string, View extends Summary, Patch extends PatchSchema>(
  kind: AssetKind<Plural, View, CreateSchema, Patch>,
): Operation<`${Plural}.patch`, Extended<Patch, typeof assetAddress>, ViewSchema<View>> {
  return command({
    name: `${kind.plural}.patch`,
    route: `PATCH /v1/orgs/:org/${kind.plural}/:id`,
    summary: `Changes the given fields of a ${kind.type}, as a new version. Needs \`update\`.`,
    access: { user: true },
    bodyBytes: kind.bodyBytes ?? LIMITS.bodyBytes,
    headers: IF_MATCH_HEADER,
    input: extended(kind.patch, assetAddress),
    output: kind.view,
    etag: etagOf,
    async run(context, input) {
      const { org, id, ...fields }: PatchFields & { org: string; id: string } = input;
      const asset = await openAsset(context, { org, type: kind.type, id }, 'update');
      const next = await patchWith(context, kind, asset, fields);
      await context.change.commit();
      return viewWhole(context, kind, next);
    },
  });
}
