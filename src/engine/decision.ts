import { ObjectRef, objectKey } from '../policy/object';
import { ANY, OWN, type Permission } from '../policy/rule';
import { STANDING, userSubject } from '../policy/subject';
import type { Decision, Question } from './engine';

export const GRANTED: Decision = Object.freeze({ allowed: true, reason: 'granted' });
export const DENIED: Decision = Object.freeze({ allowed: false, reason: 'denied' });
export const NO_RULE: Decision = Object.freeze({ allowed: false, reason: 'no_rule' });

/** What a user must be allowed on a container to stand for it. */
export const READ = 'read';
/** The action that makes an owner. An allow passes it on only if it names it. */
export const TRANSFER = 'transfer';

/** Allows only when every action is allowed. A deny on any is the reason, whatever their order. */
export function decideEach(
  actions: readonly string[],
  decide: (action: string) => Decision,
): Decision {
  // Nearly every question names one action, and V8 is slow to iterate over a frozen list.
  if (actions.length === 1 && actions[0] !== undefined) return decide(actions[0]);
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
  within: readonly string[],
];

export function requestOf(
  question: Question,
  action: string,
  also: readonly string[],
  ancestors: readonly ObjectRef[],
): Request {
  const { user, org, type, id = '', owner } = question;
  const ownerSubject = owner === undefined ? '' : userSubject(owner);
  return [subjectOf(user), org, type, id, action, ownerSubject, also, withinOf(ancestors)];
}

/** Whether a rule's org or type, which may be `*`, matches the given one. */
export function covers(inRule: string, name: string): boolean {
  return inRule === name || inRule === ANY;
}

/** Each `objectKey` by which a rule can name one of the ancestors. */
export function withinOf(ancestors: readonly ObjectRef[]): string[] {
  const within: string[] = [];
  let lastType: string | undefined;
  for (const ancestor of ancestors) {
    const { type, id } = ancestor;
    within.push(objectKey(ancestor), objectKey({ type: ANY, id }));
    if (type !== lastType) within.push(objectKey({ type, id: ANY }));
    lastType = type;
  }
  return within;
}

/** Whether a rule's type and id, which may be `*`, match an object. */
export function coversObject(inRule: ObjectRef, { type, id }: ObjectRef): boolean {
  return covers(inRule.id, id) && covers(inRule.type, type);
}

/** Whether a permission that covers an object for a plain action also covers what is inside it. */
export function passesOn(rule: Permission, action: string): boolean {
  if (rule.id === OWN) return false;
  return action !== TRANSFER || rule.action === TRANSFER || rule.effect === 'deny';
}
