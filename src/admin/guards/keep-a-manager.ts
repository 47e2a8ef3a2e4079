import { Problem } from '../../core/errors';
import { candidateUsers } from '../../engine/candidates';
import { WORST_CASE } from '../../engine/conditions';
import { READ } from '../../engine/decision';
import type { Assumption, Engine, Question } from '../../engine/engine';
import type { WriteContext } from '../../operation/context';
import { conditionOf } from '../../policy/conditions/condition';

const FOR_EVER = Number.MAX_SAFE_INTEGER;

/**
 * The rights that some member must keep. Users can grant only what they hold, so once every member
 * has lost one of these, no user can restore it.
 */
const NEEDED = [
  { action: 'manage_members', to: 'manage its members', mayLapse: false },
  { action: 'manage_roles', to: 'manage its roles', mayLapse: false },
  // The last holder may give these up, but may not take them from everyone with a deny.
  { action: 'manage_settings', to: 'manage its settings', mayLapse: true },
  { action: 'read_audit', to: 'read its audit', mayLapse: true },
  { action: 'read', to: 'list its members', mayLapse: true },
];

/**
 * These routes give no attributes, so a condition can be evaluated here as they would. Two kinds are taken
 * at their worst. One on the time may turn later. And a deny of `read` that reads `user` keeps whoever
 * it may bind from giving that right, so they could neither add a member nor remove the deny.
 */
function atAnyTime(action: string): Assumption {
  return (rule, about) => {
    const reads = (variable: string) =>
      rule.when !== undefined && conditionOf(rule.when).mayRead(variable);
    const freezes = action === READ && rule.effect === 'deny' && reads('user');
    return freezes || reads('now') ? WORST_CASE(rule, about) : undefined;
  };
}

function hasManager(
  engine: Engine,
  question: Question,
  tryFirst: string,
  moments: readonly number[],
): boolean {
  const manages = (user: string | undefined): boolean =>
    user !== undefined &&
    moments.every(
      (at) =>
        engine.isMember(user, question.org, at) && engine.check({ ...question, user }, at).allowed,
    );
  if (manages(tryFirst)) return true;
  for (const user of candidateUsers(engine, question)) if (manages(user)) return true;
  return false;
}

/** Refuses a user's change that leaves no member able to manage the org, now or after an expiry. */
export async function keepAManager(
  { caller: { user }, engine, change, clock }: WriteContext,
  org: string,
): Promise<void> {
  if (user === undefined) return;
  const after = await change.preview();
  for (const { action, to, mayLapse } of NEEDED) {
    const question = { org, action, type: 'org', id: org };
    const lasting = { ...question, assume: atAnyTime(action) };
    if (mayLapse && after.check({ ...lasting, user }).reason !== 'denied') continue;
    for (const [asked, moments] of [
      [question, [clock()]],
      [lasting, [clock()]],
      [lasting, [clock(), FOR_EVER]],
    ] as const) {
      if (!hasManager(after, asked, user, moments) && hasManager(engine, asked, user, moments)) {
        throw new Problem('conflict', `The org must keep a member who can ${to}.`);
      }
    }
  }
}
