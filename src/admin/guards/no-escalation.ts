import { Problem } from '../../core/errors';
import { quoted } from '../../core/text';
import {
  type Escalation,
  escalationByAllows,
  escalationByChange,
} from '../../engine/difference/escalation';
import { conditionNote } from '../../engine/difference/giver';
import type { Engine } from '../../engine/engine';
import { Visibility } from '../../engine/visibility';
import type { WriteContext } from '../../operation/context';
import { ANY, type Permission, type Sourced } from '../../policy/rule';

/** The user to check for escalation. A service key without `X-Act-As` may grant anything. */
function grantorOf({ engine, caller: { user } }: WriteContext): string | undefined {
  if (user === undefined || engine.isStandard) return user;
  throw new Problem(
    'not_supported',
    'Administration by users needs the standard model; use a key of its own.',
  );
}

function refusal({ gives, later }: Escalation, engine: Engine, user: string, org: string): Problem {
  if (gives === 'membership') {
    return new Problem(
      'forbidden',
      'This would keep someone a member for longer than you are one.',
    );
  }
  const { action, type, id } = gives;
  const object =
    id !== ANY && new Visibility(engine, user, org).seesObject(gives)
      ? `the ${type} ${quoted(id)},`
      : type;
  const lack = later ? 'for longer than you hold it' : 'where you do not hold it';
  return new Problem(
    'forbidden',
    `This would give ${action} on ${object} ${lack}.${conditionNote(engine, { user, org, ...gives })}`,
  );
}

/** Refuses a user's change if anyone would gain access that this user does not hold. */
export async function requireNoEscalation(context: WriteContext, org: string): Promise<void> {
  const { engine, change, clock } = context;
  const user = grantorOf(context);
  if (user === undefined) return;
  const after = await change.preview();
  const delta = await change.rules.delta();
  const found = await escalationByChange({ before: engine, after, delta, org, now: clock() }, user);
  if (found) throw refusal(found, engine, user, org);
}

/**
 * A user may give a role or team only permissions that they hold themselves. Unlike
 * `requireNoEscalation`, this applies even while the group has no members.
 */
export async function requireGrantorHolds(
  context: WriteContext,
  org: string,
  allows: readonly Sourced<Permission>[],
): Promise<void> {
  const { engine, change, clock } = context;
  const user = grantorOf(context);
  if (user === undefined) return;
  // A conditional deny that the same change gives the group may be the one that binds the user.
  const after = engine.rules.mayHaveConditions(org) ? await change.preview() : engine;
  const found = await escalationByAllows(
    { before: engine, after, org, now: clock() },
    allows,
    user,
  );
  if (found) throw refusal(found, engine, user, org);
}
