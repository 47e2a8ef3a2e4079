import { z } from 'zod';
import { Problem } from '../../core/errors';
import { LIMITS } from '../../core/limits';
import { listOf } from '../../core/list-of';
import { inSlices } from '../../core/slices';
import { rulePart } from '../../ledger/scope';
import { command } from '../../operation/operation';
import { SOURCE } from '../../policy/rule';
import { RuleInput } from '../../policy/rule-schema';
import { indexRules, requireWithinOrg } from './index-rules';
import { changeOptions, changeRules, RuleChangeView, stillAShare } from './rule-change';

const Rules = listOf(RuleInput, LIMITS.rulesPerChange);

export const editRules = command({
  name: 'rules.edit',
  route: 'POST /v1/rules',
  summary: 'Removes rules and then adds rules, all or nothing.',
  access: { service: 'rules:write' },
  confinesItself: true,
  bodyBytes: LIMITS.rulesBodyBytes,
  input: z.strictObject({ add: Rules.optional(), remove: Rules.optional(), ...changeOptions }),
  output: RuleChangeView,
  scope: ({ add = [], remove = [] }) => [...add, ...remove].map(rulePart),
  async run(context, { add = [], remove = [], ...options }) {
    if (add.length + remove.length > LIMITS.rulesPerChange) {
      const limit = `A change holds at most ${LIMITS.rulesPerChange} rules`;
      throw new Problem('too_large', `${limit}, add and remove together.`);
    }
    const { caller, change } = context;
    for (const rules of [add, remove]) requireWithinOrg(caller, rules);
    return changeRules(context, options, async (warn) => {
      change.pathOf = (await indexRules(add, 'add')).pathOf;
      await inSlices(remove, (rule) => change.rules.remove(rule));
      await inSlices(add, (rule) => {
        const source = change.rules.add(rule, SOURCE.api);
        if (source === SOURCE.assets && rule.kind === 'permission') warn(stillAShare(rule));
      });
    });
  },
});
