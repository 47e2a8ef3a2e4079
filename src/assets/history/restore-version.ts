import { z } from 'zod';
import { command, type Operation } from '../../operation/operation';
import { IF_MATCH_HEADER } from '../../operation/preconditions';
import { assetEdit } from '../fields';
import type { AssetKind, ViewSchema } from '../kinds/kind';
import { openAsset } from '../open-asset';
import { reviseAsset } from '../save-asset';
import { etagOf, viewWhole } from '../view-assets';
import type { Summary } from '../view-schemas';
import { asOfVersion } from './versions';

const input = z.strictObject({ ...assetEdit, version: z.int().min(1) });

export function restoreVersion<Plural extends string, View extends Summary>(
  kind: AssetKind<Plural, View>,
): Operation<`${Plural}.restore`, typeof input, ViewSchema<View>> {
  return command({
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
  });
}
