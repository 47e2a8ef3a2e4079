import { z } from 'zod';
import { QuestionInput } from '../engine/question';
import { MatchView } from '../policy/rule-schema';

export const CheckInput = QuestionInput.extend({
  explain: z.boolean().optional().describe('Also give the rules that match.'),
});

export const DecisionView = z.object({
  allowed: z.boolean(),
  reason: z.enum(['granted', 'denied', 'no_rule']),
  missing: z
    .array(z.string())
    .optional()
    .describe('On a refusal: the absent attributes that kept a condition from being evaluated.'),
  rules: z
    .array(MatchView)
    .optional()
    .describe(
      'With `explain`: every rule that matched, the deciding one first, with the chain of subjects to it.',
    ),
});
