import { z } from 'zod';
import { isPublic } from '../../engine/decision';
import { Visibility } from '../../engine/visibility';
import type { Context } from '../../operation/context';
import { endOf, SEPARATOR } from '../../policy/rule';
import { nameIn } from '../../policy/subject';
import { PROFILE } from '../../tenancy/documents';
import { partnersOf } from '../../tenancy/partners';
import type { AssetAddress } from '../asset';
import { ROLES, userOf } from '../rights';
import { knownPartners } from './recipients';
import { sharesOn } from './shares';

export const ShareView = z
  .object({
    subject: z
      .string()
      .describe('`dashboard:*` or `collection:*` stands for those that the caller may not see.'),
    email: z.string().optional(),
    role: z.enum(ROLES),
    expires_at: z.string().optional(),
    source: z.string(),
    partner: z.string().optional().describe('For a guest: the org whose member they must stay.'),
  })
  .meta({ id: 'Share' });
type ShareView = z.infer<typeof ShareView>;

export function shareKey({ subject, role }: ShareView): string {
  return subject + SEPARATOR + role;
}

/** The shares of an asset that are in force. Its public link is shown on the asset instead. */
export function viewShares(context: Context, asset: AssetAddress): ShareView[] {
  const { engine, cached } = context;
  const partners = partnersOf(cached, asset.org);
  const showsPartners = knownPartners(context, asset.org).length > 0;
  const visibility = new Visibility(engine, userOf(context), asset.org);
  const views = sharesOn(engine, asset)
    .filter((share) => engine.isInForce(share) && !isPublic(share.subject))
    .sort((a, b) => Math.sign(endOf(a) - endOf(b)) || 0)
    .map(({ subject, action, expires_at, source, partner }) => {
      const user = nameIn(subject, 'user');
      const homes = [asset.org, ...(partner === undefined ? partners : [partner])];
      const home = user && homes.find((org) => engine.isMember(user, org));
      const email = user && home && cached.get(PROFILE, home, user)?.email;
      return {
        subject: visibility.shown(subject),
        email,
        role: action,
        expires_at,
        source,
        partner: showsPartners ? partner : undefined,
      };
    });
  // Hidden containers of one type share a key. The sort makes the longest-lasting one win.
  return [...new Map(views.map((view) => [shareKey(view), view])).values()];
}
