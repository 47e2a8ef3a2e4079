import { z } from 'zod';
import { parse } from '../core/parse';
import { exactNameError, Id, Name } from '../policy/names';
import type { Question } from './engine';

/** A question as callers write it. */
export const QuestionInput = z.strictObject({
  user: Id.optional(),
  org: Name,
  action: Name,
  type: Name,
  id: Id.optional(),
  owner: Id.optional(),
});

export type QuestionInput = z.input<typeof QuestionInput>;

const FIELDS: ReadonlySet<string> = new Set(Object.keys(QuestionInput.shape));

function isName(value: unknown): value is string {
  return typeof value === 'string' && exactNameError(value) === undefined;
}

function isNameOrAbsent(value: unknown): value is string | undefined {
  return value === undefined || isName(value);
}

/** The question, when it is made of valid names and nothing else. Saves zod's microsecond or two. */
export function plainQuestion(input: unknown): Question | undefined {
  if (typeof input !== 'object' || input === null) return undefined;
  for (const field in input) if (!FIELDS.has(field)) return undefined;
  const { user, org, action, type, id, owner } = input as Record<string, unknown>;
  if (!isName(org) || !isName(action) || !isName(type)) return undefined;
  if (!isNameOrAbsent(user) || !isNameOrAbsent(id) || !isNameOrAbsent(owner)) return undefined;
  return { user, org, action, type, id, owner };
}

/** Validates a question, or throws the problem that names each wrong field. */
export function readQuestion(input: unknown): Question {
  return plainQuestion(input) ?? parse(QuestionInput, input);
}
