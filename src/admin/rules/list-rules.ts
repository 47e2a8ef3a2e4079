import { z } from 'zod';
import { inSlices } from '../../core/slices';
import { query } from '../../operation/operation';
import { cutPage, pageOf, paging, positionIn } from '../../operation/page';
import { ruleFromValues } from '../../policy/from-values';
import { RuleId, RuleValue, validatedString } from '../../policy/names';
import { identityValues } from '../../policy/rule';
import { RuleView } from '../../policy/rule-schema';
import { subjectError } from '../../policy/validate-rule';

const RulePosition = z.array(z.string()).transform((values) => {
  const rule = ruleFromValues(values);
  if ('message' in rule) throw new Error(rule.message);
  return rule;
});

export const listRules = query({
  name: 'rules.list',
  route: 'GET /v1/rules',
  summary: 'Lists the rules whose fields equal all those given.',
  access: { service: 'rules:read' },
  confinesItself: true,
  input: z.strictObject({
    org: RuleValue.optional(),
    kind: z.enum(['permission', 'membership', 'bundle', 'parent']).optional(),
    subject: validatedString(subjectError).optional(),
    type: RuleValue.optional(),
    id: RuleId.optional(),
    parent_type: RuleValue.optional(),
    parent_id: RuleId.optional(),
    source: RuleValue.optional(),
    q: RuleValue.optional().describe('Plain text in any of its values, in any case.'),
    ...paging,
  }),
  output: pageOf(RuleView),
  async run(
    { engine, caller },
    { cursor, page_size, include_total, q, org = caller.org, ...fields },
  ) {
    const filter = { ...fields, org, text: q };
    const rules = await engine.rules.list(filter, positionIn(cursor, RulePosition), page_size + 1);
    const page = cutPage(rules, page_size, identityValues);
    if (!include_total) return page;
    let total = 0;
    await inSlices(engine.rules.find(filter), () => total++);
    return { ...page, total };
  },
});
