import { Problem } from '../../core/errors';
import { quoted } from '../../core/text';
import {
  escalationByAllows,
  escalationByChange,
  type Escalation,
} from '../../engine/difference/escalation';
import { Visibility } from '../../engine/visibility';
import type { WriteContext } from '../../operation/context';
import { ANY, type Permission, type Sourced } from '../../policy/rule';

/** The user whose change must be vetted. A key that calls for itself may give anything. */
function grantorOf({ engine, caller: { user } }: WriteContext): string | undefined {
  if (user === undefined || engine.isStandard) return user;
  throw new Problem(
    'not_supported',
    'Administration by users needs the standard model; use a key of its own.',
  );
}

function refusal({ gives, later }: Escalation, visibility: Visibility): Problem {
  if (gives === 'membership') {
    return new Problem(
      'forbidden',
      'This would keep someone a member for longer than you are one.',
    );
  }
  const { action, type, id } = gives;
  const object = id !== ANY && visibility.seesObject(gives) ? `the ${type} ${quoted(id)},` : type;
  const lack = later ? 'for longer than you hold it' : 'where you do not hold it';
  return new Problem('forbidden', `This would give ${action} on ${object} ${lack}.`);
}

/** Nobody gains, through a user's administration, anything that this user does not hold. */
export async function giveNoMore(context: WriteContext, org: string): Promise<void> {
  const { engine, change, clock } = context;
  const user = grantorOf(context);
  if (user === undefined) return;
  const after = await change.preview();
  const delta = await change.rules.delta();
  const found = await escalationByChange({ before: engine, after, delta, org, now: clock() }, user);
  if (found) throw refusal(found, new Visibility(engine, user, org));
}

/** A user puts into a group only what they hold, even if nobody is in it yet. */
export async function holdAll(
  context: WriteContext,
  org: string,
  allows: readonly Sourced<Permission>[],
): Promise<void> {
  const { engine, clock } = context;
  const user = grantorOf(context);
  if (user === undefined) return;
  const found = await escalationByAllows({ before: engine, org, now: clock() }, allows, user);
  if (found) throw refusal(found, new Visibility(engine, user, org));
}
