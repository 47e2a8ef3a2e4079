import { z } from 'zod';
import { AssetType, refKey } from '../../assets/asset';
import { loadAssets } from '../../assets/load-assets';
import { groupBy } from '../../core/collections';
import { isProblem, Problem } from '../../core/errors';
import { LIMITS } from '../../core/limits';
import { inSlices } from '../../core/slices';
import { isPublic } from '../../engine/decision';
import type { Engine } from '../../engine/engine';
import { scopeOfChange } from '../../ledger/scope';
import { outsideOrg } from '../../operation/confine';
import type { WriteContext } from '../../operation/context';
import { command } from '../../operation/operation';
import { Revision } from '../../operation/revision';
import { isContainerType } from '../../policy/containers';
import { isAssetType } from '../../policy/object';
import {
  isOfOrg,
  type Permission,
  requiredMembership,
  type Rule,
  ruleKey,
  ruleText,
  sameMetadata,
  SOURCE,
  type Sourced,
} from '../../policy/rule';
import { prefixOf } from '../../policy/subject';
import type { Change } from '../../store/change';
import { partnersOf } from '../../tenancy/partners';
import { UPGRADE } from '../../tenancy/upgrade-shares';
import { changeOptions, changeRules, RuleChangeView } from '../rules/rule-change';
import { removedSince } from './removed-since';

/**
 * Finds a share that the revert would restore although its asset, its container's item or the
 * membership that it depends on is gone.
 */
async function orphanedShare(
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
      const item = isAssetType(type) ? { type, id } : undefined;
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
      ofOrg.map(refsOf).flatMap(({ item, container }) => [item ?? [], container ?? []].flat()),
    );
    // An asset created after the change is a different asset that reuses the id.
    const asItWas = (key: string) => {
      const asset = assets.get(key);
      return asset && asset.serial < revision * LIMITS.assetsPerBulk ? asset : undefined;
    };
    const orphaned = ofOrg.find((share) => {
      const { item, container } = refsOf(share);
      const needed = requiredMembership(share);
      if (item && !asItWas(refKey(item))) return true;
      if (needed) {
        const homes = [org, ...partnersOf(context.cached, org)];
        return !homes.includes(needed.org) || !after.isMember(needed.user, needed.org);
      }
      return (
        container &&
        item &&
        !asItWas(refKey(container))?.content.items.some((held) => refKey(held) === refKey(item))
      );
    });
    if (orphaned) return orphaned;
  }
  return undefined;
}

function cannotRevert(why: string): Problem {
  return new Problem('conflict', `The change cannot be reverted: ${why}.`);
}

function conflictOn(rule: Rule): Problem {
  return cannotRevert(`later changes conflict with its rule ${ruleText(rule)}`);
}

function requireOnlyRules({ operation, added, removed, documents }: Change): void {
  const rules = [...added, ...removed];
  if (documents.some(({ kind }) => AssetType.safeParse(kind).success))
    throw cannotRevert('it also wrote an asset');
  if (
    rules.some(
      (rule) =>
        rule.kind === 'permission' && rule.source === SOURCE.assets && isPublic(rule.subject),
    )
  ) {
    throw cannotRevert('it also wrote a public link');
  }
  if (operation === UPGRADE) throw cannotRevert("it brought the store's rules up to date");
  if (rules.length === 0) throw cannotRevert('it changed no rule');
}

/** Each of the change's rules must still be as the change left it. */
async function requireUntouched({ rules }: Engine, { added, removed }: Change): Promise<void> {
  const left = new Set<string>();
  await inSlices(added, (rule) => {
    left.add(ruleKey(rule));
    const now = rules.get(rule);
    if (!now || !sameMetadata(now, rule)) throw conflictOn(rule);
  });
  await inSlices(removed, (rule) => {
    if (rules.get(rule) && !left.has(ruleKey(rule))) throw conflictOn(rule);
  });
}

/** The history is pruned from its start, so if any later change is gone, this one is too. */
function notFoundIfPruned(revision: number): (error: unknown) => never {
  return (error) => {
    if (!isProblem(error, 'history_pruned')) throw error;
    throw new Problem('not_found', `Change ${revision} has been pruned from the history.`);
  };
}

export const revertChange = command({
  name: 'changes.revert',
  route: 'POST /v1/changes/:revision/revert',
  summary: "Undoes a change's rules, as a new change. Refused when later changes conflict.",
  access: { service: 'rules:write' },
  confinesItself: true,
  input: z.strictObject({ revision: Revision, ...changeOptions }),
  output: RuleChangeView,
  scope: () => [],
  readsHistory: true,
  async run(context, { revision, note = `Revert of revision ${revision}`, ...options }) {
    const { caller, engine, history, change } = context;
    const old =
      revision <= context.revision
        ? await history.at(revision).catch(notFoundIfPruned(revision))
        : undefined;
    if (!old || (caller.org !== undefined && !old.orgs.includes(caller.org))) {
      throw new Problem('not_found', `There is no change ${revision}.`);
    }
    if (![...old.added, ...old.removed].every((rule) => isOfOrg(rule, caller.org)))
      throw outsideOrg(caller);
    requireOnlyRules(old);
    for (const part of scopeOfChange(old)) change.dependsOn(part);

    return changeRules(context, { ...options, note }, async () => {
      await requireUntouched(engine, old);
      const gone = await removedSince(context, old).catch(notFoundIfPruned(revision));
      if (gone)
        throw cannotRevert(`it would give access again, and ${gone} has since been removed`);
      await inSlices(old.added, (rule) => change.rules.remove(rule));
      await inSlices(old.removed, (rule) => change.rules.adopt(rule, rule.source));
      const orphaned = await orphanedShare(context, old).catch((error: unknown) => {
        throw isProblem(error, 'invalid_input') ? cannotRevert(error.message) : error;
      });
      if (orphaned) throw conflictOn(orphaned);
    });
  },
});
