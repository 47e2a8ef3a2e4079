import { z } from 'zod';
import { Problem } from '../../core/errors';
import { LIMITS } from '../../core/limits';
import type { WriteContext } from '../../operation/context';
import { command, type Operation } from '../../operation/operation';
import { IF_MATCH_HEADER } from '../../operation/preconditions';
import { requireSegment, RuleValue } from '../../policy/names';
import type { Asset } from '../asset';
import { assetEdit } from '../fields';
import type { AssetKind } from '../kinds/kind';
import { openAsset } from '../open-asset';
import { reviseAsset } from '../save-asset';
import { viewAsset } from '../view-assets';
import { ItemView } from '../view-schemas';

export async function removeTag(context: WriteContext, asset: Asset, tag: string): Promise<void> {
  await reviseAsset(context, asset, ({ content }) => {
    content.tags = content.tags.filter((other) => other !== tag);
  });
}

const input = z.strictObject({ ...assetEdit, tag: RuleValue });

export function putTag<Plural extends string>(
  kind: AssetKind<Plural>,
): Operation<`${Plural}.tags.put`, typeof input, typeof ItemView> {
  return command({
    name: `${kind.plural}.tags.put`,
    route: `PUT /v1/orgs/:org/${kind.plural}/:id/tags/:tag`,
    summary: `Tags a ${kind.type}. Needs \`update\`.`,
    access: { user: true },
    headers: IF_MATCH_HEADER,
    input,
    output: ItemView,
    async run(context, { org, id, if_match, tag }) {
      const asset = await openAsset(context, { org, type: kind.type, id }, 'update', if_match);
      const revised = await reviseAsset(context, asset, ({ content }) => {
        requireSegment('tag', tag, () => content.tags.includes(tag));
        content.tags = [...new Set([...content.tags, tag])];
        if (content.tags.length <= LIMITS.tagsPerAsset) return;
        throw new Problem('too_large', `An asset has at most ${LIMITS.tagsPerAsset} tags.`);
      });
      await context.change.commit();
      return viewAsset(context, revised);
    },
  });
}

export function deleteTag<Plural extends string>(
  kind: AssetKind<Plural>,
): Operation<`${Plural}.tags.delete`, typeof input, z.ZodVoid> {
  return command({
    name: `${kind.plural}.tags.delete`,
    route: `DELETE /v1/orgs/:org/${kind.plural}/:id/tags/:tag`,
    summary: `Takes a tag off a ${kind.type}. Needs \`update\`.`,
    access: { user: true },
    headers: IF_MATCH_HEADER,
    input,
    output: z.void(),
    async run(context, { org, id, if_match, tag }) {
      await removeTag(
        context,
        await openAsset(context, { org, type: kind.type, id }, 'update', if_match),
        tag,
      );
      await context.change.commit();
    },
  });
}
