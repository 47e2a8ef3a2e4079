import { z } from 'zod';
import { Problem } from '../../core/errors';
import { LIMITS } from '../../core/limits';
import type { ReadContext } from '../../operation/context';
import { named } from '../../policy/object';
import { may, type Standings } from '../../sharing/rights';
import { type Asset } from '../asset';
import { requireAsset } from '../open-asset';

export const linkPassword = {
  link_password: z
    .string()
    .max(9 * LIMITS.passwordLength)
    .optional()
    .describe("The password of the asset's public link."),
};
export const LINK_PASSWORD_HEADER = { link_password: 'X-Link-Password' };

function passwordRequired(asset: Asset): Problem {
  return new Problem(
    'link_password_required',
    `The link to the ${named(asset)} needs its password.`,
  );
}

/** Call this after slow work for a visitor: the link's password may have changed meanwhile. */
export async function requireSamePassword(
  context: ReadContext,
  asset: Asset,
  { link }: Standings,
): Promise<void> {
  if (link && (await requireAsset(context, asset)).link_password !== asset.link_password)
    throw passwordRequired(asset);
}

/**
 * Checks the link's password if the caller needs it to read the asset, and returns the standings to
 * check `read` with. Throws if the password is needed, and is missing or wrong.
 */
export async function checkLinkPassword(
  context: ReadContext,
  asset: Asset,
  password: string | undefined,
): Promise<Standings> {
  const hash = asset.link_password;
  if (hash === undefined || may(context, asset, 'read')) return {};
  if (!may(context, asset, 'read', { link: true })) return {};
  if (password !== undefined) {
    const { caller, operation, services } = context;
    if (await services.linkPasswords.opens(caller, password, hash)) {
      await requireSamePassword(context, asset, { link: true });
      return { link: true };
    }
    services.security.noteWrongPassword({ caller, operation, org: asset.org }, named(asset));
  }
  throw passwordRequired(asset);
}
