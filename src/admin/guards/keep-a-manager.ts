import { Problem } from '../../core/errors';
import { candidateUsers } from '../../engine/candidates';
import type { Engine } from '../../engine/engine';
import type { WriteContext } from '../../operation/context';

const FOR_EVER = Number.MAX_SAFE_INTEGER;

/** Nobody gives what they do not hold, so no user could bring either of these back. */
const MANAGING = { manage_members: 'its members', manage_roles: 'its roles' };

function hasManager(
  engine: Engine,
  question: { org: string; action: string; type: string; id: string },
  likeliest: string,
  moments: readonly number[],
): boolean {
  const manages = (user: string | undefined): boolean =>
    user !== undefined &&
    moments.every(
      (at) =>
        engine.isMember(user, question.org, at) && engine.check({ ...question, user }, at).allowed,
    );
  if (manages(likeliest)) return true;
  for (const user of candidateUsers(engine, question)) if (manages(user)) return true;
  return false;
}

/** Refuses a user's change that leaves no member who can manage members, or roles, now or later. */
export async function keepAManager(
  { caller: { user }, engine, change, clock }: WriteContext,
  org: string,
): Promise<void> {
  if (user === undefined) return;
  const after = await change.preview();
  for (const [action, what] of Object.entries(MANAGING)) {
    const question = { org, action, type: 'org', id: org };
    for (const moments of [[clock()], [clock(), FOR_EVER]]) {
      if (
        !hasManager(after, question, user, moments) &&
        hasManager(engine, question, user, moments)
      ) {
        throw new Problem('conflict', `The org must keep a member who can manage ${what}.`);
      }
    }
  }
}
