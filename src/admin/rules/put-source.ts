import { z } from 'zod';
import { invalidInput, type ValidationError } from '../../core/errors';
import { LIMITS } from '../../core/limits';
import { listOf } from '../../core/list-of';
import { inSlices } from '../../core/slices';
import { quoted } from '../../core/text';
import { rulePart, sourcePart } from '../../ledger/scope';
import { command } from '../../operation/operation';
import { exactNameError, validatedString } from '../../policy/names';
import { named } from '../../policy/object';
import { isNamedSource, parentIn, ruleText, SOURCE } from '../../policy/rule';
import { RuleInput } from '../../policy/rule-schema';
import { indexRules, requireWithinOrg } from './index-rules';
import { changeOptions, changeRules, RuleChangeView, stillAShare } from './rule-change';

const SourceName = validatedString((name) =>
  isNamedSource(name) ? exactNameError(name) : `${quoted(name)} is reserved`,
);

export const putSource = command({
  name: 'sources.put',
  route: 'PUT /v1/sources/:name',
  summary: "Makes one source's rules exactly these. It adopts rules of `api` and `builtin`.",
  access: { service: 'rules:write' },
  confinesItself: true,
  bodyBytes: LIMITS.rulesBodyBytes,
  input: z.strictObject({
    name: SourceName,
    rules: listOf(RuleInput, LIMITS.rulesPerChange),
    ...changeOptions,
  }),
  output: RuleChangeView,
  // A rule that stays as it is belongs to the source, so writes in its org need not wait.
  scope: ({ name }) => [sourcePart(name)],
  async run(context, { name, rules, ...options }) {
    const { caller, engine, change } = context;
    requireWithinOrg(caller, rules);
    return changeRules(context, options, async (warn) => {
      change.pathOf = (await indexRules(rules, 'rules')).pathOf;
      await inSlices(engine.rules.find({ source: name, org: caller.org }), (rule) =>
        change.rules.remove(rule),
      );

      const taken: ValidationError[] = [];
      await inSlices(rules, (rule, index) => {
        const held = engine.rules.get(rule);
        const source = held?.source ?? name;
        if (source !== name) change.dependsOn(rulePart(rule));
        if (held?.kind === 'permission' && held.source === SOURCE.assets && engine.isInForce(held))
          return warn(stillAShare(rule));
        if (held?.kind === 'parent' && held.source === SOURCE.assets) {
          warn(
            `A user put the ${named(held)} in the ${named(parentIn(held))}. This source now holds that rule, so users cannot move it out.`,
          );
        }
        if (source === name || !isNamedSource(source)) return change.rules.adopt(rule, name);
        const message = `belongs to the source ${quoted(source)} (${ruleText(rule)})`;
        taken.push({ path: `rules.${index}`, message });
      });
      if (taken.length > 0) throw invalidInput(taken, 'conflict');
    });
  },
});
