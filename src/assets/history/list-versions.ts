import { z } from 'zod';
import { query, type Operation } from '../../operation/operation';
import { pageOf, paging } from '../../operation/page';
import { readShrinkingPage } from '../estimated-size';
import { assetAddress } from '../fields';
import type { AssetKind } from '../kinds/kind';
import { openAsset } from '../open-asset';
import { pageOfParts } from '../page-of-parts';
import { requireHistory, versionOf } from './versions';

const input = z.strictObject({ ...assetAddress, ...paging });
const output = pageOf(
  z
    .object({ version: z.int(), name: z.string(), updated_by: z.string(), updated_at: z.string() })
    .meta({ id: 'Version' }),
);

export function listVersions<Plural extends string>(
  kind: AssetKind<Plural>,
): Operation<`${Plural}.versions`, typeof input, typeof output> {
  return query({
    name: `${kind.plural}.versions`,
    route: `GET /v1/orgs/:org/${kind.plural}/:id/versions`,
    summary: `Lists the versions of a ${kind.type}, newest first. Needs \`read\`, other than by a link.`,
    access: { user: true },
    input,
    output,
    async run(context, { org, id, ...paged }) {
      const asset = await openAsset(context, { org, type: kind.type, id }, 'read');
      const page = await readShrinkingPage(paged.page_size, (page_size) =>
        pageOfParts(context, asset, 'version', { ...paged, page_size }, 'newest first'),
      );
      requireHistory(context, asset);
      const data = page.data.map((document) => {
        const { content, ...version } = versionOf(document);
        return { ...version, name: content.name };
      });
      return { ...page, data };
    },
  });
}
