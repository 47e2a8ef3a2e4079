import { Problem } from '../core/errors';
import type { Question } from '../engine/engine';
import { type Context, guard } from '../operation/context';
import { ObjectAddress, named } from '../policy/object';

/** The bundles that a share of an asset may give, each including the one before. */
export const ROLES = ['can_view', 'can_filter', 'can_edit', 'full_access', 'owner'] as const;

export type Role = (typeof ROLES)[number];

export function isRole(action: string): action is Role {
  return ROLES.some((role) => role === action);
}

export type Standings = Pick<Question, 'link' | 'ignorePublicGrants'>;

/** The calling user, for routes that don't admit visitors. */
export function userOf({ caller }: Context): string {
  if (caller.user === undefined) throw new Problem('user_required', 'This needs a user.');
  return caller.user;
}

export function questionOn(
  { caller, budget }: Context,
  { org, type, id }: ObjectAddress,
  action: string,
  { link, ignorePublicGrants }: Standings = {},
): Question {
  return { user: caller.user, org, action, type, id, link, ignorePublicGrants, budget };
}

export function may(
  context: Context,
  object: ObjectAddress,
  action: string,
  standings?: Standings,
): boolean {
  const question = questionOn(context, object, action, standings);
  return context.engine.check(question).allowed && isOpenToUser(context, question);
}

/** A user outside the IP allowlist is served as a visitor, but their own denies still apply. */
function isOpenToUser({ engine, caller: { blockedUser } }: Context, question: Question): boolean {
  return blockedUser === undefined || engine.check({ ...question, user: blockedUser }).allowed;
}

/** The objects on which the caller may do the action, decided in one batch. */
export function whichMay<A extends ObjectAddress>(
  context: Context,
  objects: readonly A[],
  action: string,
  standings?: Standings,
): A[] {
  const questions = objects.map((object) => questionOn(context, object, action, standings));
  const decisions = context.engine.checkAll(questions);
  const allowed = questions.map(
    (question, index) => decisions[index]?.allowed && isOpenToUser(context, question),
  );
  return objects.filter((_, index) => allowed[index]);
}

/** Whether the caller may do both the action and `read` on every one of the objects. */
export function mayAll(
  context: Context,
  objects: readonly ObjectAddress[],
  action: string,
): boolean {
  const questions = objects.flatMap((object) =>
    ['read', action].map((each) => questionOn(context, object, each)),
  );
  return context.engine.checkAll(questions).every(({ allowed }) => allowed);
}

export function isMember({ caller, engine }: Context, org: string): boolean {
  return caller.user !== undefined && engine.isMember(caller.user, org);
}

export function notFound(object: ObjectAddress, conceals = false): Problem {
  return new Problem('not_found', `There is no ${named(object)}.`, { conceals });
}

export function forbidden(object: ObjectAddress, action: string): Problem {
  return new Problem('forbidden', `This needs ${action} on the ${named(object)}.`);
}

/**
 * The error for a caller who may not read an object. Non-members get a 404, to hide that it exists.
 */
export function readRefusal(context: Context, object: ObjectAddress): Problem {
  return isMember(context, object.org) ? forbidden(object, 'read') : notFound(object, true);
}

export function requireRead(context: Context, object: ObjectAddress, standings?: Standings): void {
  guard(context, () => {
    if (!may(context, object, 'read', standings)) throw readRefusal(context, object);
  });
}

/** Every action on an object also needs `read`. */
export function requireRight(context: Context, object: ObjectAddress, action: string): void {
  requireRead(context, object);
  guard(context, () => {
    if (!may(context, object, action)) throw forbidden(object, action);
  });
}

/** The highest role that is wholly allowed, given `read`. Each action is checked only once. */
export function permissionOn(
  context: Context,
  object: ObjectAddress,
  standings?: Standings,
): Role | null {
  const answers = new Map([['read', true]]);
  const allowed = (action: string): boolean => {
    const answer = answers.get(action) ?? may(context, object, action, standings);
    answers.set(action, answer);
    return answer;
  };
  return ROLES.findLast((role) => context.engine.actionsOf(role).every(allowed)) ?? null;
}
