import { z } from 'zod';
import { Problem } from '../../core/errors';
import { quoted } from '../../core/text';
import { command } from '../../operation/operation';
import { Name, RuleValue } from '../../policy/names';
import { isMember, mayAll } from '../../sharing/rights';
import { AssetType } from '../asset';
import { LABEL } from '../asset-document';
import { parseAssets } from '../load-assets';
import { removeTag } from './tag-asset';

export const deleteOrgTag = command({
  name: 'tags.delete',
  route: 'DELETE /v1/orgs/:org/tags/:tag',
  summary: 'Takes a tag off every asset of the org. Needs `update` on each one that has it.',
  access: { user: true },
  input: z.strictObject({ org: Name, tag: RuleValue }),
  output: z.void(),
  async run(context, { org, tag }) {
    const labels = [[LABEL.tag(tag)]];
    const queries = AssetType.options.map((kind) =>
      context.documents.findDocuments({ kind, org, labels }),
    );
    const assets = parseAssets(context, (await Promise.all(queries)).flat());

    const allowed = mayAll(context, assets, 'update');
    // A non-member must not be able to tell whether the tag is in use.
    if (!isMember(context, org) && (!allowed || assets.length === 0)) {
      throw new Problem('not_found', `There is no tag ${quoted(tag)}.`);
    }
    if (!allowed)
      throw new Problem('forbidden', 'This needs update on every asset that has the tag.');
    for (const asset of assets) await removeTag(context, asset, tag);
    await context.change.commit();
  },
});
