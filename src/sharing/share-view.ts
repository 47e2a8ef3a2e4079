import { z } from 'zod';
import { isPublic, READ } from '../engine/decision';
import { Visibility } from '../engine/visibility';
import type { Context } from '../operation/context';
import { isAssetType, type ObjectAddress, type ObjectRef } from '../policy/object';
import { endOf, SEPARATOR, WHEN } from '../policy/rule';
import { ObjectView } from '../policy/rule-schema';
import { nameIn } from '../policy/subject';
import { PROFILE } from '../tenancy/documents';
import { partnersOf } from '../tenancy/partners';
import { knownPartners } from './recipients';
import { isRole, may, userOf } from './rights';
import { type Share, sharesOn } from './shares';

export const shareViewFields = {
  subject: z
    .string()
    .describe('`dashboard:*` or `collection:*` stands for those that the caller may not see.'),
  email: z.string().optional(),
  role: z.string(),
  when: z.string().optional().describe('For a rule of the policy: its condition.'),
  expires_at: z.string().optional(),
  source: z.string(),
  partner: z.string().optional().describe('For a guest: the org whose member they must stay.'),
  inherited: z
    .literal(true)
    .optional()
    .describe('It is a share of an ancestor, and is changed there.'),
  from: ObjectView.optional().describe('That ancestor, if the caller may read it.'),
};
export type ShareView = z.output<z.ZodObject<typeof shareViewFields>>;

type Place = Pick<ShareView, 'inherited' | 'from'>;

export function shareKey({ subject, role, when, inherited, from }: ShareView): string {
  const condition = when === undefined ? [] : [WHEN + when];
  return [subject, role, ...(inherited ? [from?.type, from?.id] : []), ...condition].join(
    SEPARATOR,
  );
}

/** The shares that are in force, as the caller may see them. */
function view(
  context: Context,
  org: string,
  shares: Share[],
  placeOf: (share: Share) => Place,
): ShareView[] {
  const { engine, cached } = context;
  const partners = partnersOf(cached, org);
  const showsPartners = knownPartners(context, org).length > 0;
  const visibility = new Visibility(engine, userOf(context), org);
  const views = shares
    .filter((share) => engine.isInForce(share))
    .sort((a, b) => Math.sign(endOf(a) - endOf(b)) || 0)
    .map((share) => {
      const { subject, action, when, expires_at, source, partner } = share;
      const user = nameIn(subject, 'user');
      const homes = [org, ...(partner === undefined ? partners : [partner])];
      const home = user && homes.find((each) => engine.isMember(user, each));
      const email = user && home && cached.get(PROFILE, home, user)?.email;
      return {
        subject: visibility.shown(subject),
        email,
        role: action,
        when,
        expires_at,
        source,
        partner: showsPartners ? partner : undefined,
        ...placeOf(share),
      };
    });
  // Hidden containers of one type share a key, and so do hidden ancestors. The sort makes the
  // longest-lasting one win.
  return [...new Map(views.map((each) => [shareKey(each), each])).values()];
}

/** An object's own shares. An asset's public link is shown on the asset instead. */
export function viewShares(context: Context, object: ObjectAddress): ShareView[] {
  const shares = sharesOn(context.engine, object).filter(
    ({ subject }) => !isAssetType(object.type) || !isPublic(subject),
  );
  return view(context, object.org, shares, () => ({}));
}

/** The shares of an object's ancestors. An asset lists only those of the five bundles. */
export function viewInheritedShares(context: Context, object: ObjectAddress): ShareView[] {
  const { engine } = context;
  const { org } = object;
  const shares = engine.hierarchy
    .ancestorsOf(org, object)
    .flatMap(({ type, id }) => sharesOn(engine, { org, type, id }))
    .filter(({ action }) => isRole(action) || !isAssetType(object.type));
  const placeOf = ({ type, id }: ObjectRef): Place => {
    const isReadable = may(context, { org, type, id }, READ, { ignorePublicGrants: true });
    return { inherited: true, ...(isReadable && { from: { type, id } }) };
  };
  return view(context, org, shares, placeOf);
}
