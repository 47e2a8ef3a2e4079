import { z } from 'zod';
import { invalidField } from '../../core/errors';
import { inSlices } from '../../core/slices';
import { command } from '../../operation/operation';
import { RuleId, RuleValue, validatedString } from '../../policy/names';
import type { Rule } from '../../policy/rule';
import { subjectError } from '../../policy/validate-rule';
import { rulesNaming } from '../../sharing/rules-naming';
import { rulesOnSubject } from '../groups/groups';
import { changeOptions, changeRules, RuleChangeView } from './rule-change';

export const deleteRules = command({
  name: 'rules.delete',
  route: 'DELETE /v1/rules',
  summary:
    'Removes every rule of an org that names a subject, or an object, denies and parents included.',
  access: { service: 'rules:write' },
  input: z.strictObject({
    org: RuleValue,
    subject: validatedString(subjectError).optional(),
    type: RuleValue.optional(),
    id: RuleId.optional(),
    ...changeOptions,
  }),
  output: RuleChangeView,
  async run(context, { org, subject, type, id, ...options }) {
    const { engine, change } = context;
    let rules: readonly Rule[];
    if (subject !== undefined && (type ?? id) === undefined)
      rules = rulesOnSubject(engine, org, subject);
    else if (subject === undefined && type !== undefined && id !== undefined)
      rules = rulesNaming(engine, org, { type, id });
    else throw invalidField('subject', 'give either subject, or type and id');
    return changeRules(context, options, () =>
      inSlices(rules, (rule) => change.rules.remove(rule)),
    );
  },
});
