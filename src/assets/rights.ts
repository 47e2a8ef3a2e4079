import { Problem } from '../core/errors';
import type { Question } from '../engine/engine';
import { guard, type Context } from '../operation/context';
import { named, type AssetAddress } from './asset';

/** The bundles that a share may give, each including the one before. */
export const ROLES = ['can_view', 'can_filter', 'can_edit', 'full_access', 'owner'] as const;

export type Role = (typeof ROLES)[number];

export type Standings = Pick<Question, 'link' | 'ignorePublicGrants'>;

/** The calling user, for routes that don't admit visitors. */
export function userOf({ caller }: Context): string {
  if (caller.user === undefined) throw new Problem('user_required', 'This needs a user.');
  return caller.user;
}

export function questionOn(
  { caller }: Context,
  { org, type, id }: AssetAddress,
  action: string,
  { link, ignorePublicGrants }: Standings = {},
): Question {
  return { user: caller.user, org, action, type, id, link, ignorePublicGrants };
}

export function may(
  context: Context,
  asset: AssetAddress,
  action: string,
  standings?: Standings,
): boolean {
  const question = questionOn(context, asset, action, standings);
  return context.engine.check(question).allowed && isOpenToUser(context, question);
}

/** A user outside the IP allowlist is served as a visitor, but their own denies still apply. */
function isOpenToUser({ engine, caller: { blockedUser } }: Context, question: Question): boolean {
  return blockedUser === undefined || engine.check({ ...question, user: blockedUser }).allowed;
}

/** The assets on which the caller may do the action, decided in one batch. */
export function whichMay<A extends AssetAddress>(
  context: Context,
  assets: readonly A[],
  action: string,
  standings?: Standings,
): A[] {
  const questions = assets.map((asset) => questionOn(context, asset, action, standings));
  const decisions = context.engine.checkAll(questions);
  const allowed = questions.map(
    (question, index) => decisions[index]?.allowed && isOpenToUser(context, question),
  );
  return assets.filter((_, index) => allowed[index]);
}

/** Whether the caller may do both the action and `read` on every one of the assets. */
export function mayAll(context: Context, assets: readonly AssetAddress[], action: string): boolean {
  const questions = assets.flatMap((asset) =>
    ['read', action].map((each) => questionOn(context, asset, each)),
  );
  return context.engine.checkAll(questions).every(({ allowed }) => allowed);
}

export function isMember({ caller, engine }: Context, org: string): boolean {
  return caller.user !== undefined && engine.isMember(caller.user, org);
}

export function notFound(asset: AssetAddress, conceals = false): Problem {
  return new Problem('not_found', `There is no ${named(asset)}.`, { conceals });
}

export function forbidden(asset: AssetAddress, action: string): Problem {
  return new Problem('forbidden', `This needs ${action} on the ${named(asset)}.`);
}

/**
 * The error for a caller who may not read an asset. Non-members get a 404, to hide that it exists.
 */
export function readRefusal(context: Context, asset: AssetAddress): Problem {
  return isMember(context, asset.org) ? forbidden(asset, 'read') : notFound(asset, true);
}

export function requireRead(context: Context, asset: AssetAddress, standings?: Standings): void {
  guard(context, () => {
    if (!may(context, asset, 'read', standings)) throw readRefusal(context, asset);
  });
}

/** Every action on an asset also needs `read`. */
export function requireRight(context: Context, asset: AssetAddress, action: string): void {
  requireRead(context, asset);
  guard(context, () => {
    if (!may(context, asset, action)) throw forbidden(asset, action);
  });
}
