import { z } from 'zod';
import { Time } from '../core/time';
import type { Rule } from './rule';
import { validateRule } from './validate-rule';

export const Effect = z.enum(['allow', 'deny'], { error: 'must be "allow" or "deny"' });

const text = z.string();

const permission = {
  kind: z.literal('permission'),
  subject: text,
  org: text,
  type: text,
  id: text,
  action: text,
  effect: Effect,
};
const membership = { kind: z.literal('membership'), subject: text, group: text, org: text };
const bundle = { kind: z.literal('bundle'), name: text, includes: text };

const id = z.union([text, z.int()], { error: 'must be a string or a safe integer' });
const expiring = { expires_at: Time.optional() };

/** A rule as callers write it. */
export const RuleInput = z
  .discriminatedUnion(
    'kind',
    [
      z.strictObject({ ...permission, ...expiring, id: id.transform(String) }),
      z.strictObject({ ...membership, ...expiring }),
      z.strictObject(bundle),
    ],
    { error: 'must be a rule whose kind is "permission", "membership" or "bundle"' },
  )
  .superRefine((rule: Rule, context) => {
    const error = validateRule(rule);
    if (error) context.addIssue({ code: 'custom', ...error, path: [error.path] });
  })
  .meta({ id: 'RuleInput' });

const stored = { expires_at: text.optional(), source: text };

/** A rule as it is listed. */
export const RuleView = z
  .discriminatedUnion('kind', [
    z.object({
      ...permission,
      ...stored,
      partner: text.optional().describe("On a guest's share: the org that it came through."),
    }),
    z.object({ ...membership, ...stored }),
    z.object({ ...bundle, source: text }),
  ])
  .meta({ id: 'Rule' });
