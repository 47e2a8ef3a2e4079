import { isPublic, subjectOf } from '../../engine/decision';
import type { ReadContext } from '../../operation/context';
import type { Push } from '../../operation/operation';
import type { Feed } from '../../operation/subscription';
import { ANY, OWN, parentIn, type Rule } from '../../policy/rule';
import { isMember, may, questionOn } from '../../sharing/rights';
import type { Change } from '../../store/change';
import { type AssetAddress, AssetType, refKey } from '../asset';
import { permissionOf } from '../view-assets';
import { assetsTouchedBy, contentPushes, deletionPush } from './content-pushes';
import { relevantRules } from './relevant-rules';

const IGNORE_PUBLIC = { ignorePublicGrants: true };
/** Beyond this many assets, one push that names none is cheaper for server and client. */
const ASSETS_NAMED = 100;

export function accessPush(context: ReadContext, asset: AssetAddress): Push {
  const { type: asset_type, id } = asset;
  return { event: 'access_changed', payload: { asset_type, id, ...permissionOf(context, asset) } };
}

/** The one asset that a rule is about, if there is one. */
function assetNamedBy(rule: Rule, org: string): AssetAddress | undefined {
  if (!('id' in rule) || rule.id === ANY || rule.id === OWN) return undefined;
  const type = AssetType.safeParse(rule.type).data;
  return type && { org, type, id: rule.id };
}

/**
 * Whether a removed rule had let the user see the asset: it was an allow with no condition and no deny applies, or it
 * kept the asset in a folder through which they may read.
 */
function wasKnown(context: ReadContext, rule: Rule, asset: AssetAddress): boolean {
  if (rule.kind === 'parent') {
    const question = questionOn(context, asset, 'read', IGNORE_PUBLIC);
    return context.engine.check({ ...question, parent: parentIn(rule) }).allowed;
  }
  return (
    rule.kind === 'permission' &&
    rule.effect === 'allow' &&
    rule.when === undefined &&
    context.engine.check(questionOn(context, asset, 'read')).reason !== 'denied'
  );
}

/** A partner's member who has been given nothing is not told when the org's folders change. */
function mayInherit(context: ReadContext, org: string): boolean {
  return (
    isMember(context, org) ||
    context.engine.lists.heldBy(subjectOf(context.caller.user), org).length > 0
  );
}

/**
 * The `access_changed` pushes for a change. One names an asset only if the user may read it, or has
 * just lost an allow on it. Any other relevant rule causes a push that names no asset.
 */
function accessPushes(context: ReadContext, org: string, change: Change, isLive: boolean): Push[] {
  const removed = new Set(isLive ? change.removed : []);
  const assets = new Map<string, AssetAddress>();
  let hasUnnamedChange = false;
  for (const rule of relevantRules(context, org, change)) {
    if (rule.kind === 'permission' && rule.effect === 'allow' && isPublic(rule.subject)) continue;
    const asset = assetNamedBy(rule, org);
    const isKnown =
      asset &&
      assets.size < ASSETS_NAMED &&
      ((removed.has(rule) && wasKnown(context, rule, asset)) ||
        may(context, asset, 'read', IGNORE_PUBLIC));
    if (isKnown) assets.set(refKey(asset), asset);
    else if (rule.kind !== 'parent' || mayInherit(context, org)) hasUnnamedChange = true;
  }
  return [
    ...[...assets.values()].map((asset) => accessPush(context, asset)),
    ...(hasUnnamedChange ? [{ event: 'access_changed', payload: {} }] : []),
  ];
}

/**
 * The feed for all of an org's assets, or those of one type, that the user may read other than by a
 * link.
 */
export function orgFeed(
  org: string,
  type: AssetType | undefined,
  after: number,
  openedAt: number,
): Feed {
  return {
    org,
    after,
    async pushesFor(context, change) {
      const touched = assetsTouchedBy(change, org).filter(
        (asset) => (type ?? asset.type) === asset.type,
      );
      const content = await contentPushes(
        context,
        change,
        org,
        touched.filter(({ deleted }) => !deleted),
        IGNORE_PUBLIC,
      );
      const access = accessPushes(context, org, change, change.revision > openedAt);
      const wasNamed = ({ type: kind, id }: AssetAddress) =>
        access.some(({ payload }) => payload.asset_type === kind && payload.id === id);
      const gone = touched.filter(
        (asset) => asset.deleted && (wasNamed(asset) || may(context, asset, 'read', IGNORE_PUBLIC)),
      );
      return [...access, ...gone.map(deletionPush), ...content()];
    },
  };
}
