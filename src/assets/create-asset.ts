import { LIMITS } from '../core/limits';
import { command, type Operation } from '../operation/operation';
import { Name } from '../policy/names';
import { addAsset } from './add-asset';
import { extended, type Extended, type NewFields } from './fields';
import type { AssetKind, CreateSchema, ViewSchema } from './kinds/kind';
import { etagOf, viewWhole } from './view-assets';
import type { Summary } from './view-schemas';

export function createAsset<
  Plural extends string,
  View extends Summary,
  Create extends CreateSchema,
>(
  kind: AssetKind<Plural, View, Create>,
): Operation<`${Plural}.create`, Extended<Create, { org: typeof Name }>, ViewSchema<View>> {
  return command({
    name: `${kind.plural}.create`,
    route: `POST /v1/orgs/:org/${kind.plural}`,
    summary: `Creates a ${kind.type}, which its creator owns. Needs \`create\`.`,
    access: { user: true },
    status: 201,
    bodyBytes: kind.bodyBytes ?? LIMITS.bodyBytes,
    input: extended(kind.create, { org: Name }),
    output: kind.view,
    etag: etagOf,
    streams: (view) => kind.streams?.(view) ?? [],
    async run(context, input) {
      const { org, ...fields }: NewFields & { org: string } = input;
      const asset = await addAsset(context, kind, org, fields);
      await context.change.commit();
      return viewWhole(context, kind, asset, undefined, true);
    },
  });
}
