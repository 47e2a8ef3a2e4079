import { z } from 'zod';
import { invalidField } from '../../core/errors';
import { Time } from '../../core/time';
import { command, type Operation } from '../../operation/operation';
import { IF_MATCH_HEADER } from '../../operation/preconditions';
import { CONTAINS, type ContainerType } from '../../policy/containers';
import { Id } from '../../policy/names';
import { AssetType, refKey, type Asset, type AssetRef } from '../asset';
import { assetEdit } from '../fields';
import type { AssetKind, ViewSchema } from '../kinds/kind';
import { openAsset } from '../open-asset';
import { reviseAsset } from '../save-asset';
import { etagOf, viewWhole } from '../view-assets';
import type { Summary } from '../view-schemas';
import { inheritedGrant, startInheritance } from './inheritance';
import { setItems } from './set-items';

const address = z.strictObject({ ...assetEdit, asset_type: AssetType, item_id: Id });
const input = address.extend({
  position: z.int().min(0).optional().describe('From 0. By default it stays, or goes last.'),
  inherit_access: z
    .boolean()
    .optional()
    .describe('Whether those who may read the container may view the item.'),
  expires_at: Time.optional().describe('With `inherit_access: true`: when that access ends.'),
});

function otherItems({ content }: Asset, item: AssetRef): AssetRef[] {
  return content.items.filter((other) => refKey(other) !== refKey(item));
}

export function putItem<Plural extends string, View extends Summary>(
  kind: AssetKind<Plural, View>,
): Operation<`${Plural}.items.put`, typeof input, ViewSchema<View>> {
  const itemTypes: readonly string[] = CONTAINS[kind.type as ContainerType];
  return command({
    name: `${kind.plural}.items.put`,
    route: `PUT /v1/orgs/:org/${kind.plural}/:id/items/:asset_type/:item_id`,
    summary: `Adds or moves an item. Needs \`update\`; to add, \`read\` on the item; to inherit, \`share\` on it.`,
    access: { user: true },
    headers: IF_MATCH_HEADER,
    input,
    output: kind.view,
    etag: etagOf,
    async run(
      context,
      { org, id, if_match, asset_type: type, item_id, position, inherit_access, expires_at },
    ) {
      if (expires_at !== undefined && inherit_access !== true)
        throw invalidField('expires_at', 'needs inherit_access: true');
      if (!itemTypes.includes(type))
        throw invalidField('asset_type', `a ${kind.type} cannot hold a ${type}`);
      const container = await openAsset(context, { org, type: kind.type, id }, 'update', if_match);
      const item = { type, id: item_id };
      const present = container.content.items.findIndex((held) => refKey(held) === refKey(item));
      const place = position ?? (present < 0 ? Infinity : present);
      const items = otherItems(container, item).toSpliced(place, 0, item);

      const revised = await reviseAsset(context, container, (next) =>
        setItems(context, next, items),
      );
      if (inherit_access === true) await startInheritance(context, container, item, expires_at);
      if (inherit_access === false) context.change.rules.remove(inheritedGrant(container, item));
      await context.change.commit();
      return viewWhole(context, kind, revised);
    },
  });
}

export function deleteItem<Plural extends string>(
  kind: AssetKind<Plural>,
): Operation<`${Plural}.items.delete`, typeof address, z.ZodVoid> {
  return command({
    name: `${kind.plural}.items.delete`,
    route: `DELETE /v1/orgs/:org/${kind.plural}/:id/items/:asset_type/:item_id`,
    summary: 'Takes an item out, and ends the access that it inherited. Needs `update`.',
    access: { user: true },
    headers: IF_MATCH_HEADER,
    input: address,
    output: z.void(),
    async run(context, { org, id, if_match, asset_type: type, item_id }) {
      const container = await openAsset(context, { org, type: kind.type, id }, 'update', if_match);
      const items = otherItems(container, { type, id: item_id });
      await reviseAsset(context, container, (next) => setItems(context, next, items));
      await context.change.commit();
    },
  });
}
