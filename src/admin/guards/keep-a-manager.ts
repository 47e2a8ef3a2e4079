import { Problem } from '../../core/errors';
import { candidateUsers } from '../../engine/candidates';
import { WORST_CASE } from '../../engine/conditions';
import { READ } from '../../engine/decision';
import type { Assumption, Engine, Question } from '../../engine/engine';
import type { WriteContext } from '../../operation/context';
import { conditionOf } from '../../policy/conditions/condition';
import type { Permission } from '../../policy/rule';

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
 * These routes give no attributes, so a condition can be evaluated here as they would. Only one that
 * reads the time may come to something else later, and so is taken at its worst.
 */
const AT_ANY_TIME: Assumption = (rule, about) =>
  reads(rule, 'now') ? WORST_CASE(rule, about) : undefined;

/** A deny that reads `user` binds a giver, whatever it comes to. */
const AS_GIVER: Assumption = (rule) => (rule.effect === 'deny' && reads(rule, 'user')) || undefined;

function reads({ when }: Permission, variable: string): boolean {
  return when !== undefined && conditionOf(when).mayRead(variable);
}

/** Whether someone who manages members may also give `read` on the org, as every built-in role does. */
function canAddMembers(engine: Engine, org: string, assume: Assumption | undefined): boolean {
  const question = { org, action: 'manage_members', type: 'org', id: org };
  for (const user of candidateUsers(engine, question)) {
    if (user === undefined || !engine.check({ ...question, user }).allowed) continue;
    if (engine.check({ ...question, user, action: READ, assume }).allowed) return true;
  }
  return false;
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
    const lasting = { ...question, assume: AT_ANY_TIME };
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
  if (!after.rules.mayHaveConditions(org) || canAddMembers(after, org, AS_GIVER)) return;
  if (canAddMembers(engine, org, AS_GIVER) && canAddMembers(after, org, undefined)) {
    throw new Problem(
      'conflict',
      'A deny that reads user would keep every admin from adding members, and from removing that deny. Name a team or a role as its subject instead.',
    );
  }
}
