import { z } from 'zod';
import { Problem } from '../../core/errors';
import { isObject } from '../../core/json-object';
import { LIMITS } from '../../core/limits';
import { listOf } from '../../core/list-of';
import { parse } from '../../core/parse';
import type { Context } from '../../operation/context';
import { instant } from '../../operation/operation';
import { decide } from '../decide';
import {
  Action,
  AUTHZEN,
  isUser,
  orgOf,
  RequestContext,
  Resource,
  Subject,
  targetOf,
} from './entities';

const Evaluation = z.object({
  subject: Subject,
  action: Action,
  resource: Resource,
  context: RequestContext,
});
const Outcome = z.object({
  decision: z.boolean(),
  context: z.object({ error: z.object({ status: z.int(), message: z.string() }) }).optional(),
});
type Outcome = z.output<typeof Outcome>;

const Semantic = z.enum(['execute_all', 'deny_on_first_deny', 'permit_on_first_permit']);
const STOPS_AT = {
  execute_all: undefined,
  deny_on_first_deny: false,
  permit_on_first_permit: true,
};

function evaluate(context: Context, evaluation: z.output<typeof Evaluation>, at: number): Outcome {
  const { subject, action, resource } = evaluation;
  const org = orgOf(context, evaluation.context);
  if (org === undefined || !isUser(subject)) return { decision: false };
  const question = {
    user: subject.id,
    org,
    action: action.name,
    ...targetOf(context, resource),
  };
  return { decision: decide(context, question, false, at).allowed };
}

function evaluateItem(context: Context, defaults: object, item: unknown, at: number): Outcome {
  try {
    return evaluate(
      context,
      parse(Evaluation, isObject(item) ? { ...defaults, ...item } : item),
      at,
    );
  } catch (error) {
    if (!(error instanceof Problem) || error.status >= 500) throw error;
    return {
      decision: false,
      context: { error: { status: error.status, message: error.message } },
    };
  }
}

export const evaluation = instant({
  ...AUTHZEN,
  name: 'authzen.evaluation',
  route: 'POST /access/v1/evaluation',
  summary: 'AuthZEN: one decision.',
  input: Evaluation,
  output: Outcome,
  run: (context, input) => evaluate(context, input, context.clock()),
});

const Default = z.unknown().optional().describe('The default for each evaluation.');

export const evaluations = instant({
  ...AUTHZEN,
  name: 'authzen.evaluations',
  route: 'POST /access/v1/evaluations',
  summary: 'AuthZEN: many decisions, at one revision. With none listed, the defaults make one.',
  bodyBytes: LIMITS.batchBodyBytes,
  input: z.object({
    subject: Default,
    action: Default,
    resource: Default,
    context: Default,
    evaluations: listOf(z.unknown(), LIMITS.checksPerBatch).optional(),
    options: z.object({ evaluations_semantic: Semantic.optional() }).optional(),
  }),
  output: z.union([z.object({ evaluations: z.array(Outcome) }), Outcome]),
  run(context, { evaluations: items = [], options, ...defaults }) {
    const at = context.clock();
    if (items.length === 0) return evaluate(context, parse(Evaluation, defaults), at);
    const stopsAt = STOPS_AT[options?.evaluations_semantic ?? 'execute_all'];
    const outcomes: Outcome[] = [];
    for (const item of items) {
      const outcome = evaluateItem(context, defaults, item, at);
      outcomes.push(outcome);
      if (outcome.decision === stopsAt) break;
    }
    return { evaluations: outcomes };
  },
});
