import { z } from 'zod';
import { AssetType } from '../../assets/asset';
import { isProblem, Problem } from '../../core/errors';
import { inSlices } from '../../core/slices';
import { isPublic } from '../../engine/decision';
import type { Engine } from '../../engine/engine';
import { outsideOrg } from '../../operation/confine';
import { command } from '../../operation/operation';
import { Revision } from '../../operation/revision';
import { casbinValues, isOfOrg, ruleKey, sameTerms, SOURCE, type Rule } from '../../policy/rule';
import type { Change } from '../../store/change';
import { UPGRADE } from '../../tenancy/upgrade-shares';
import { changeOptions, changeRules, RuleChangeView } from '../rules/rule-change';
import { removedSince } from './removed-since';
import { orphanedShare } from './share-conflict';

function cannot(why: string): Problem {
  return new Problem('conflict', `The change cannot be reverted: ${why}.`);
}

function overtaken(rule: Rule): Problem {
  return cannot(`later changes conflict with its rule ${casbinValues(rule).join(', ')}`);
}

function requireOnlyRules({ operation, added, removed, documents }: Change): void {
  const rules = [...added, ...removed];
  if (documents.some(({ kind }) => AssetType.safeParse(kind).success))
    throw cannot('it also wrote an asset');
  if (
    rules.some(
      (rule) =>
        rule.kind === 'permission' && rule.source === SOURCE.assets && isPublic(rule.subject),
    )
  ) {
    throw cannot('it also wrote a public link');
  }
  if (operation === UPGRADE) throw cannot("it brought the store's rules up to date");
  if (rules.length === 0) throw cannot('it changed no rule');
}

/** Each of the change's rules must still be as the change left it. */
async function requireUntouched({ rules }: Engine, { added, removed }: Change): Promise<void> {
  const left = new Set<string>();
  await inSlices(added, (rule) => {
    left.add(ruleKey(rule));
    const now = rules.get(rule);
    if (!now || !sameTerms(now, rule)) throw overtaken(rule);
  });
  await inSlices(removed, (rule) => {
    if (rules.get(rule) && !left.has(ruleKey(rule))) throw overtaken(rule);
  });
}

export const revertChange = command({
  name: 'changes.revert',
  route: 'POST /v1/changes/:revision/revert',
  summary: "Undoes a change's rules, as a new change. Refused when later changes conflict.",
  access: { service: 'rules:write' },
  confinesItself: true,
  input: z.strictObject({ revision: Revision, ...changeOptions }),
  output: RuleChangeView,
  async run(context, { revision, note = `Revert of revision ${revision}`, ...options }) {
    const { caller, engine, history, change } = context;
    const old = revision <= context.revision ? await history.at(revision) : undefined;
    if (!old || (caller.org !== undefined && !old.orgs.includes(caller.org))) {
      throw new Problem('not_found', `There is no change ${revision}.`);
    }
    if (![...old.added, ...old.removed].every((rule) => isOfOrg(rule, caller.org)))
      throw outsideOrg(caller);
    requireOnlyRules(old);

    return changeRules(context, { ...options, note }, async () => {
      await requireUntouched(engine, old);
      const gone = await removedSince(context, old);
      if (gone) throw cannot(`it would give access again, and ${gone} has since been removed`);
      await inSlices(old.added, (rule) => change.rules.remove(rule));
      await inSlices(old.removed, (rule) => change.rules.adopt(rule, rule.source));
      const orphaned = await orphanedShare(context, old).catch((error: unknown) => {
        throw isProblem(error, 'invalid_input') ? cannot(error.message) : error;
      });
      if (orphaned) throw overtaken(orphaned);
    });
  },
});
