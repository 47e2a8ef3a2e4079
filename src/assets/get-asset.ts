import { z } from 'zod';
import { query, type Operation } from '../operation/operation';
import { isMember, may, readRefusal } from '../sharing/rights';
import { assetAddress } from './fields';
import { asOfVersion } from './history/versions';
import type { AssetKind, ViewSchema } from './kinds/kind';
import { checkLinkPassword, LINK_PASSWORD_HEADER, linkPassword } from './links/visit';
import { requireAsset } from './open-asset';
import { etagOf, viewWhole } from './view-assets';
import type { Summary } from './view-schemas';

const input = z.strictObject({
  ...assetAddress,
  version: z.int().min(1).optional().describe('An earlier version to get instead.'),
  ...linkPassword,
});

export function getAsset<Plural extends string, View extends Summary>(
  kind: AssetKind<Plural, View>,
): Operation<`${Plural}.get`, typeof input, ViewSchema<View>> {
  return query({
    name: `${kind.plural}.get`,
    route: `GET /v1/orgs/:org/${kind.plural}/:id`,
    summary: `Gets a ${kind.type}. Needs \`read\`.`,
    access: { user: true, visitor: true },
    headers: LINK_PASSWORD_HEADER,
    input,
    output: kind.view,
    etag: etagOf,
    async run(context, { org, id, version, link_password: password }) {
      const asset = await requireAsset(context, { org, type: kind.type, id });
      const mayShowStub = kind.showsStub && isMember(context, org);
      const standings =
        mayShowStub && password === undefined
          ? {}
          : await checkLinkPassword(context, asset, password);

      const wantsEarlier = version !== undefined && may(context, asset, 'read', standings);
      const shown = wantsEarlier ? await asOfVersion(context, asset, version) : asset;
      const view = await viewWhole(context, kind, shown, standings);
      if (view.has_access || mayShowStub) return view;
      throw readRefusal(context, asset);
    },
  });
}
