import type { z } from 'zod';
import { Problem } from '../core/errors';
import { READ } from '../engine/decision';
import type { Match, Question } from '../engine/engine';
import { Visibility } from '../engine/visibility';
import { confine } from '../operation/confine';
import { guard, type Context } from '../operation/context';
import type { DecisionView } from './decision-view';

export type Answer = z.output<typeof DecisionView>;

/** The question as this caller may ask it: within their org, and with their own key about them alone. */
export function askable<Q extends Pick<Question, 'user' | 'org'>>(
  context: Context,
  question: Q,
): Q {
  const { personal = false, user } = context.caller;
  guard(context, () => confine(context, question.org, personal));
  if (!personal) return question;
  if ((question.user ?? user) === user) return { ...question, user };
  throw new Problem('forbidden', "A user's own key or token asks only about that user.");
}

/** What a caller with their own key or token may be told of. A service may be told of anything. */
export function visibilityOf({ engine, caller }: Context, org: string): Visibility | undefined {
  return caller.personal && caller.user !== undefined
    ? new Visibility(engine, caller.user, org)
    : undefined;
}

/** Answers a caller's question. Every route that gives decisions does so through here. */
export function decide(
  context: Context,
  asked: Question,
  explain: boolean | undefined,
  at: number,
): Answer {
  const { engine, caller, revision, services } = context;
  const question = askable(context, asked);
  let answer: Answer;
  if (explain) {
    const { matches, ...decision } = engine.lists.explain(question, at);
    const visibility = visibilityOf(context, question.org);
    // Whoever has the id of an object with an open link can read it, so nothing is left to hide.
    const isShown = ({ rule }: Match) =>
      !visibility ||
      visibility.seesObject({ type: question.type, id: rule.id }) ||
      engine.check({ ...question, owner: undefined, action: READ }, at).allowed;
    answer = { ...decision, rules: matches.filter(isShown) };
  } else answer = engine.check(question, at);
  services.metrics.countDecision(answer);
  if (services.decisionLog?.write(caller, question, answer, at, revision) === false) {
    services.metrics.countEvent('decision', 'dropped');
  }
  return answer;
}
