import { z } from 'zod';
import { hashPassword } from '../../auth/password';
import { Problem } from '../../core/errors';
import { LIMITS } from '../../core/limits';
import { textUpTo } from '../../core/text';
import { Time } from '../../core/time';
import type { WriteContext } from '../../operation/context';
import { command, type Operation } from '../../operation/operation';
import { IF_MATCH_HEADER } from '../../operation/preconditions';
import { named } from '../../policy/object';
import { SOURCE } from '../../policy/rule';
import { STANDING } from '../../policy/subject';
import { excusedFor, requireGrantable } from '../../sharing/grantable';
import { shareRule } from '../../sharing/shares';
import { withdrawShares } from '../../sharing/withdraw-shares';
import type { Asset } from '../asset';
import { documentOf } from '../asset-document';
import { assetEdit } from '../fields';
import type { AssetKind } from '../kinds/kind';
import { openAsset } from '../open-asset';
import { LinkView, viewLink } from './link-view';

const address = z.strictObject(assetEdit);
const input = address.extend({
  public_expiry_date: Time.nullish(),
  public_password: textUpTo(LIMITS.passwordLength).min(1, 'must not be empty').nullish(),
});

/**
 * Removes the current link and sets the password hash. The hash is stored on the asset outside its
 * content, so it appears in no version and not in the history.
 */
function replaceLink(context: WriteContext, asset: Asset, hash: string | undefined): void {
  withdrawShares(context, asset, new Set([STANDING.anyone, STANDING.link]));
  if (hash === asset.link_password) return;
  context.change.documents.put(documentOf({ ...asset, link_password: hash }));
}

/**
 * Refuses to end a link or set its password if another rule would still let anyone read the asset.
 */
async function requireNotPublic({ change }: WriteContext, asset: Asset): Promise<void> {
  const { org, type, id } = asset;
  if (!(await change.preview()).check({ org, type, id, action: 'read' }).allowed) return;
  throw new Problem(
    'conflict',
    `A rule other than its link opens the ${named(asset)} to anyone; take that away first.`,
  );
}

export function putLink<Plural extends string>(
  kind: AssetKind<Plural>,
): Operation<`${Plural}.link.put`, typeof input, typeof LinkView> {
  return command({
    name: `${kind.plural}.link.put`,
    route: `PUT /v1/orgs/:org/${kind.plural}/:id/link`,
    summary: `Lets anyone view a ${kind.type}, replacing its link, password and expiry. Needs \`share\`.`,
    access: { user: true },
    headers: IF_MATCH_HEADER,
    input,
    shares: true,
    output: LinkView,
    prepare: async ({ public_password: password, ...rest }) => ({
      ...rest,
      public_password: password && (await hashPassword(password)),
    }),
    async run(context, { org, id, if_match, public_expiry_date, public_password: hash }) {
      const asset = await openAsset(context, { org, type: kind.type, id }, 'share', if_match);
      const expiresAt = public_expiry_date ?? undefined;
      requireGrantable(
        context,
        asset,
        'can_view',
        expiresAt,
        excusedFor(context, org),
        'public_expiry_date',
      );
      replaceLink(context, asset, hash ?? undefined);
      const subject = hash ? STANDING.link : STANDING.anyone;
      context.change.rules.add(shareRule(asset, subject, 'can_view', expiresAt), SOURCE.assets);
      if (hash) await requireNotPublic(context, asset);
      await context.change.commit();
      return viewLink(context.engine, asset);
    },
  });
}

export function deleteLink<Plural extends string>(
  kind: AssetKind<Plural>,
): Operation<`${Plural}.link.delete`, typeof address, z.ZodVoid> {
  return command({
    name: `${kind.plural}.link.delete`,
    route: `DELETE /v1/orgs/:org/${kind.plural}/:id/link`,
    summary: `Ends the public link of a ${kind.type}. Needs \`share\`.`,
    access: { user: true },
    headers: IF_MATCH_HEADER,
    input: address,
    output: z.void(),
    async run(context, { org, id, if_match }) {
      const asset = await openAsset(context, { org, type: kind.type, id }, 'share', if_match);
      replaceLink(context, asset, undefined);
      await requireNotPublic(context, asset);
      await context.change.commit();
    },
  });
}
