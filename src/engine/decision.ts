import { ANY } from '../policy/rule';
import { STANDING, userSubject } from '../policy/subject';
import type { Decision, Question } from './engine';

export const GRANTED: Decision = Object.freeze({ allowed: true, reason: 'granted' });
export const DENIED: Decision = Object.freeze({ allowed: false, reason: 'denied' });
export const NO_RULE: Decision = Object.freeze({ allowed: false, reason: 'no_rule' });

/** What a user must be allowed on a container to stand for it. */
export const READ = 'read';

/** Allows only when every action is allowed. A deny on any is the reason, whatever their order. */
export function decideEach(
  actions: readonly string[],
  decide: (action: string) => Decision,
): Decision {
  let outcome = actions.length > 0 ? GRANTED : NO_RULE;
  for (const action of actions) {
    const decision = decide(action);
    if (decision === DENIED) return DENIED;
    if (decision !== GRANTED) outcome = NO_RULE;
  }
  return outcome;
}

/** Whether a subject's allows are public grants: those that `ignorePublicGrants` leaves out. */
export function isPublic(subject: string): boolean {
  return subject === STANDING.anyone || subject === STANDING.link;
}

export function subjectOf(user: string | undefined): string {
  return user === undefined ? STANDING.anyone : userSubject(user);
}

/** The values of the model's request definition. */
export type Request = [
  sub: string,
  dom: string,
  type: string,
  obj: string,
  act: string,
  owner: string,
  also: readonly string[],
];

export function requestOf(question: Question, action: string, also: readonly string[]): Request {
  const { user, org, type, id = '', owner } = question;
  const ownerSubject = owner === undefined ? '' : userSubject(owner);
  return [subjectOf(user), org, type, id, action, ownerSubject, also];
}

/** Whether a rule's org or type, which may be `*`, matches the given one. */
export function covers(inRule: string, name: string): boolean {
  return inRule === name || inRule === ANY;
}
