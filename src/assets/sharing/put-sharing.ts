import { z } from 'zod';
import { invalidField, Problem } from '../../core/errors';
import { quoted } from '../../core/text';
import { Time } from '../../core/time';
import type { Context } from '../../operation/context';
import { command, type Operation } from '../../operation/operation';
import { IF_MATCH_HEADER } from '../../operation/preconditions';
import { warningsField, withWarnings } from '../../operation/warnings';
import { Name } from '../../policy/names';
import { endOf, ruleKey, SOURCE } from '../../policy/rule';
import { nameIn, prefixOf, STANDING } from '../../policy/subject';
import { AssetAddress } from '../asset';
import { assetEdit } from '../fields';
import type { AssetKind } from '../kinds/kind';
import { openAsset } from '../open-asset';
import { ROLES } from '../rights';
import { requireGrantable, requireInheritedItemsViewable } from './grantable';
import { keepLastOwner } from './keep-last-owner';
import {
  guestHomes,
  knownPartners,
  mayShareExternally,
  recipientFields,
  subjectsOf,
} from './recipients';
import { ShareView, viewShares } from './share-view';
import { shareRule, sharesOn, type Share } from './shares';
import { withdrawShares } from './withdraw-shares';

const input = z.strictObject({
  ...assetEdit,
  ...recipientFields,
  role: z.enum(ROLES),
  expires_at: Time.optional(),
  partner: Name.optional().describe(
    'For guests who belong to several partners: the one that the share comes through.',
  ),
});
const output = z.object({
  data: z.array(ShareView).describe('The shares of those named.'),
  next_cursor: z.null(),
  ...warningsField,
});

function recipientError(context: Context, org: string, subject: string): string | undefined {
  const user = nameIn(subject, 'user');
  if (user !== undefined) {
    const belongs = [org, ...knownPartners(context, org)].some((home) =>
      context.engine.isMember(user, home),
    );
    return belongs ? undefined : `${quoted(user)} is not a member of the org or of a partner`;
  }
  const isGroup = subject === STANDING.members || ['team', 'role'].includes(prefixOf(subject));
  return isGroup ? undefined : 'must be user:NAME, team:NAME, role:NAME or members';
}

/**
 * For each guest among the subjects, the partner org that their share comes through. The share ends
 * when they leave that org.
 */
function partnersOfGuests(
  context: Context,
  asset: AssetAddress,
  subjects: ReadonlySet<string>,
  homesOf: (user: string) => string[],
  chosen: string | undefined,
): { partners: Map<string, string>; warnings: string[] } {
  const { engine } = context;
  const present = new Map(
    sharesOn(engine, asset).map(({ subject, partner }) => [subject, partner]),
  );
  const partners = new Map<string, string>();
  const warnings: string[] = [];
  for (const subject of subjects) {
    const user = nameIn(subject, 'user');
    if (user === undefined || engine.isMember(user, asset.org)) continue;
    if (!mayShareExternally(context, asset.org)) {
      throw new Problem(
        'forbidden',
        "Sharing with a partner's member needs share_externally on the org.",
      );
    }
    const homes = homesOf(user).filter((home) => home === (chosen ?? home));
    // Changing a guest's role must not move their share to a partner that they joined later.
    const partner = homes.find((home) => home === present.get(subject)) ?? homes[0];
    if (partner === undefined)
      throw invalidField('partner', `is not a partner that ${quoted(user)} belongs to`);
    partners.set(subject, partner);
    if (homes.length > 1 && partner !== present.get(subject)) {
      warnings.push(
        `${subject} belongs to several partners. The share ends with their place in ${quoted(partner)}; "partner" names another.`,
      );
    }
  }
  if (chosen !== undefined && partners.size === 0)
    throw invalidField('partner', 'is only for guests, and none is named');
  return { partners, warnings };
}

/** Whether the call would give one of the subjects new or longer read access. */
function widensAudience(
  { engine }: Context,
  asset: AssetAddress,
  subjects: ReadonlySet<string>,
  expiresAt: string | undefined,
): boolean {
  const end = expiresAt === undefined ? Infinity : Date.parse(expiresAt);
  const lasting = sharesOn(engine, asset).filter(
    (share) => share.partner === undefined && engine.isInForce(share) && endOf(share) >= end,
  );
  const readers = new Set(lasting.map(({ subject }) => subject));
  return [...subjects].some((subject) => !readers.has(subject));
}

export function putSharing<Plural extends string>(
  kind: AssetKind<Plural>,
): Operation<`${Plural}.sharing.put`, typeof input, typeof output> {
  return command({
    name: `${kind.plural}.sharing.put`,
    route: `PUT /v1/orgs/:org/${kind.plural}/:id/sharing`,
    summary: `Sets the role of each one named on a ${kind.type}. Needs \`share\`, and the role.`,
    access: { user: true },
    headers: IF_MATCH_HEADER,
    shares: true,
    input,
    output,
    async run(context, { org, id, if_match, role, expires_at, partner, ...recipients }) {
      const asset = await openAsset(context, { org, type: kind.type, id }, 'share', if_match);
      requireGrantable(context, asset, role, expires_at);
      const subjects = subjectsOf(context, org, recipients, (subject) =>
        recipientError(context, org, subject),
      );

      const { partners, warnings } = partnersOfGuests(
        context,
        asset,
        subjects,
        guestHomes(context, org, recipients),
        partner,
      );
      if (widensAudience(context, asset, subjects, expires_at))
        await requireInheritedItemsViewable(context, asset, expires_at);

      const isNoHigher = ({ action }: Share) => ROLES.indexOf(action) <= ROLES.indexOf(role);
      const staying = withdrawShares(context, asset, subjects, isNoHigher);
      const managed = new Map(staying.map((share) => [ruleKey(share), share]));
      for (const subject of subjects) {
        const rule = {
          ...shareRule(asset, subject, role, expires_at),
          partner: partners.get(subject),
        };
        const managedShare = managed.get(ruleKey(rule));
        if (!managedShare) context.change.rules.adopt(rule, SOURCE.assets);
        else if (managedShare.expires_at !== expires_at) {
          warnings.push(
            `The source ${quoted(managedShare.source)} gives ${subject} this role, and its own expiry stands.`,
          );
        }
      }
      await keepLastOwner(context, asset);
      await context.change.commit();
      const data = viewShares(context, asset).filter(({ subject }) => subjects.has(subject));
      return { data, next_cursor: null, ...withWarnings(warnings) };
    },
  });
}
