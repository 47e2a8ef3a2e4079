import { AssetType, refKey } from '../../assets/asset';
import { loadAssets } from '../../assets/load-assets';
import { groupBy } from '../../core/collections';
import { LIMITS } from '../../core/limits';
import type { WriteContext } from '../../operation/context';
import { isContainerType } from '../../policy/containers';
import { membershipBehind, SOURCE, type Permission, type Sourced } from '../../policy/rule';
import { prefixOf } from '../../policy/subject';
import type { Change } from '../../store/change';
import { partnersOf } from '../../tenancy/partners';

/**
 * Finds a share that the revert would restore although its asset, its container's item or the
 * membership that it depends on is gone.
 */
export async function orphanedShare(
  context: WriteContext,
  { removed, revision }: Change,
): Promise<Sourced<Permission> | undefined> {
  const after = await context.change.preview();
  const shares = removed.filter(
    (rule): rule is Sourced<Permission> =>
      rule.kind === 'permission' && rule.source === SOURCE.assets,
  );
  for (const [org, ofOrg] of groupBy(shares, (share) => share.org)) {
    const refsOf = ({ type, id, subject }: Permission) => {
      const prefix = prefixOf(subject);
      const item = { type: AssetType.parse(type), id };
      return {
        item,
        container: isContainerType(prefix)
          ? { type: prefix, id: subject.slice(prefix.length + 1) }
          : undefined,
      };
    };
    const assets = await loadAssets(
      context,
      org,
      ofOrg.map(refsOf).flatMap(({ item, container }) => (container ? [item, container] : item)),
    );
    // An asset created after the change is a different asset that reuses the id.
    const asItWas = (key: string) => {
      const asset = assets.get(key);
      return asset && asset.serial < revision * LIMITS.assetsPerBulk ? asset : undefined;
    };
    const orphaned = ofOrg.find((share) => {
      const { item, container } = refsOf(share);
      const needed = membershipBehind(share);
      if (!asItWas(refKey(item))) return true;
      if (needed) {
        const homes = [org, ...partnersOf(context.cached, org)];
        return !homes.includes(needed.org) || !after.isMember(needed.user, needed.org);
      }
      return (
        container &&
        !asItWas(refKey(container))?.content.items.some((held) => refKey(held) === refKey(item))
      );
    });
    if (orphaned) return orphaned;
  }
  return undefined;
}
