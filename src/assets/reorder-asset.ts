import { z } from 'zod';
import { invalidField, Problem } from '../core/errors';
import { LIMITS } from '../core/limits';
import type { ReadContext } from '../operation/context';
import { command, type Operation } from '../operation/operation';
import { IF_MATCH_HEADER } from '../operation/preconditions';
import { RuleValue } from '../policy/names';
import { mayAll } from '../sharing/rights';
import type { Document, DocumentQuery } from '../store/document';
import { tooMuchAtOnce } from '../store/gather-documents';
import type { Asset } from './asset';
import { documentOf, LABEL } from './asset-document';
import { assetEdit } from './fields';
import type { AssetKind } from './kinds/kind';
import { openAsset } from './open-asset';
import { viewAsset } from './view-assets';
import { ItemView } from './view-schemas';

const input = z.strictObject({
  ...assetEdit,
  index: z.int().min(0).describe('Its new place, from 0. Past the end means last.'),
  tag: RuleValue.optional().describe('Count only the assets with this tag.'),
});

/** The assets that a move passes over, nearest first. */
async function passedOver(
  { documents }: ReadContext,
  among: DocumentQuery,
  asset: Asset,
  index: number,
): Promise<Document[]> {
  const last = Math.max(0, (await documents.countDocuments(among)) - 1);
  const [target] = await documents.findDocuments(among, { skip: Math.min(index, last), limit: 1 });
  if (!target || target.id === asset.id) return [];

  const range = { descending: target.rank < asset.rank, limit: LIMITS.defaultPageSize };
  const passed: Document[] = [];
  let size = 0;
  for (;;) {
    const { rank, id } = passed.at(-1) ?? asset;
    const page = await documents.findDocuments(among, { ...range, after: { rank, id } });
    const end = page.findIndex((document) => document.id === target.id);
    passed.push(...(end < 0 ? page : page.slice(0, end + 1)));
    size += page.reduce((sum, { body }) => sum + body.length, 0);
    if (size > LIMITS.readBytes) throw tooMuchAtOnce();
    if (end >= 0 || page.length === 0) return passed;
  }
}

export function reorderAsset<Plural extends string>(
  kind: AssetKind<Plural>,
): Operation<`${Plural}.reorder`, typeof input, typeof ItemView> {
  const { type } = kind;
  return command({
    name: `${kind.plural}.reorder`,
    route: `POST /v1/orgs/:org/${kind.plural}/:id/reorder`,
    summary: `Moves a ${type} in the org's order. Needs \`update\` on it and on all that shift.`,
    access: { user: true },
    headers: IF_MATCH_HEADER,
    input,
    output: ItemView,
    async run(context, { org, id, if_match, index, tag }) {
      const asset = await openAsset(context, { org, type, id }, 'update', if_match);
      const { tags, archived } = asset.content;
      if (tag !== undefined && !tags.includes(tag))
        throw invalidField('tag', `is not a tag of this ${type}`);
      const labels = [...(tag === undefined ? [] : [[LABEL.tag(tag)]]), [LABEL.archived(archived)]];

      const shifting = await passedOver(context, { kind: type, org, labels }, asset, index);
      const addresses = shifting.map((other) => ({ org, type, id: other.id }));
      if (!mayAll(context, addresses, 'update')) {
        // Don't say which asset: the caller may not be allowed to know that it exists.
        throw new Problem('forbidden', `This needs update on every ${type} that would shift.`);
      }
      // Rotate the existing ranks, so that assets without the tag keep their positions.
      let vacant = asset.rank;
      for (const document of shifting) {
        context.change.documents.put({ ...document, rank: vacant });
        vacant = document.rank;
      }
      if (shifting.length > 0) context.change.documents.put(documentOf({ ...asset, rank: vacant }));
      await context.change.commit();
      return viewAsset(context, asset);
    },
  });
}
