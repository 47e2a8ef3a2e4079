import { newEnforcer } from 'casbin';
import { randomInt } from 'node:crypto';
import { groupBy } from '../../core/collections';
import type { ValidationError } from '../../core/errors';
import { quoted } from '../../core/text';
import { createEngine } from '../../engine/create-engine';
import { READ } from '../../engine/decision';
import { SEPARATOR, type Rule } from '../../policy/rule';
import { Findings } from '../findings';
import type { Field, OldQuestion } from './old-model';
import type { Naming } from './naming';
import type { OldMembership, OldPermission, OldPolicy } from './old-policy';

// --- Choosing the questions ---

type Names = Record<Field, string[]>;

function withUnusedName(names: readonly string[]): string[] {
  const known = new Set(names);
  let unused = 'unknown';
  while (known.has(unused)) unused += '_';
  return [...known, unused];
}

/** Every name in the old rules, plus one unused name per field to represent all other names. */
function namesIn({ permissions, memberships, model }: OldPolicy, naming: Naming): Names {
  const rows = [...permissions, ...memberships];
  return {
    subject: withUnusedName([...rows.map(({ subject }) => subject), ...naming.roles]),
    domain: model.hasDomains ? withUnusedName(rows.map(({ domain }) => domain)) : [''],
    object: withUnusedName(permissions.map(({ object }) => object)),
    // Every built-in bundle includes `read`, so asking for it reveals a bundle granted by accident.
    action: withUnusedName([...permissions.map(({ action }) => action), READ]),
  };
}

function* everyQuestion(names: Names): Generator<OldQuestion> {
  for (const subject of names.subject)
    for (const domain of names.domain)
      for (const object of names.object)
        for (const action of names.action) yield { subject, domain, object, action };
}

function anyOf<Item>(items: readonly Item[] = []): Item | undefined {
  return items.length > 0 ? items[randomInt(items.length)] : undefined;
}

/**
 * Shuffles the rows, interleaving allows, denies and memberships so that even a few denies come
 * early.
 */
function interleaved({ permissions, memberships }: OldPolicy): (OldPermission | OldMembership)[] {
  const rows = [...permissions, ...memberships];
  return [...groupBy(rows, (row) => ('effect' in row ? row.effect : 'role')).values()]
    .flatMap((kind) => kind.map((row) => ({ row, position: Math.random() * kind.length })))
    .sort((a, b) => a.position - b.position)
    .map(({ row }) => row);
}

/** For each rule, a question that the rule affects, then variants of it with one name changed. */
function* aimedQuestions(policy: OldPolicy, names: Names): Generator<OldQuestion> {
  const key = (name: string, domain: string) => name + SEPARATOR + domain;
  const members = groupBy(policy.memberships, ({ role, domain }) => key(role, domain));
  const held = groupBy([...policy.permissions, ...policy.memberships], ({ subject, domain }) =>
    key(subject, domain),
  );
  // Both walks end, because a policy with a cycle was refused.
  function holderOf(name: string, domain: string): string {
    const member = anyOf(members.get(key(name, domain)));
    return member ? holderOf(member.subject, domain) : name;
  }
  function permissionBehind(
    row: OldPermission | OldMembership | undefined,
  ): OldPermission | undefined {
    if (!row || 'effect' in row) return row;
    return permissionBehind(anyOf(held.get(key(row.role, row.domain))));
  }

  for (const row of interleaved(policy)) {
    const permission = permissionBehind(row);
    if (!permission) continue;
    const { domain, object, action } = permission;
    const aimed = { subject: holderOf(row.subject, domain), domain, object, action };
    yield aimed;
    yield { ...aimed, subject: row.subject };
    for (const field of policy.model.request) yield { ...aimed, [field]: anyOf(names[field]) };
  }
}

// --- Comparing the answers ---

/**
 * Stock Casbin evaluates every rule for each question. This many evaluations take a few seconds.
 */
const EXHAUSTIVE_TRIES = 2_000_000;
/** The fixed overhead of a question, in rule evaluations. */
const TRIES_PER_QUESTION = 20;
const SAMPLE_MS = 10_000;
const DISAGREEMENTS_SHOWN = 20;

export interface Comparison {
  questions: number;
  allowed: number;
  /** Whether every question that the old rules can distinguish was asked, rather than a sample. */
  exhaustive: boolean;
}

/** Asks stock Casbin and our engine the same questions. Throws `Findings` where they disagree. */
export async function compare(
  policy: OldPolicy,
  naming: Naming,
  rules: readonly Rule[],
  sampleMs = SAMPLE_MS,
): Promise<Comparison> {
  const { model, permissions } = policy;
  const enforcer = await newEnforcer(model.casbin);
  if (model.hasRoles) await enforcer.buildRoleLinks();
  const engine = await createEngine({ rules });

  const names = namesIn(policy, naming);
  const possible = Object.values(names).reduce((product, { length }) => product * length, 1);
  const exhaustive = possible * (permissions.length + TRIES_PER_QUESTION) <= EXHAUSTIVE_TRIES;
  const stopAt = exhaustive ? Infinity : performance.now() + sampleMs;
  const asked = new Set<string>();
  const disagreements: ValidationError[] = [];
  let allowed = 0;

  for (const question of exhaustive ? everyQuestion(names) : aimedQuestions(policy, names)) {
    if (!naming.options.roleUsers && naming.roles.has(question.subject)) continue;
    const request = model.request.map((field) => question[field]);
    const key = request.join(SEPARATOR);
    if (asked.has(key)) continue;
    asked.add(key);
    const before = enforcer.enforceSync(...request);
    if (before) allowed++;
    if (before !== engine.check(naming.question(question)).allowed) {
      const [old, ours] = before ? ['allows', 'deny'] : ['denies', 'allow'];
      disagreements.push({
        path: `enforce(${request.map(quoted).join(', ')})`,
        message: `the old enforcer ${old} this, but the converted rules would ${ours} it`,
      });
    }
    if (disagreements.length === DISAGREEMENTS_SHOWN || performance.now() > stopAt) break;
  }
  if (disagreements.length > 0) throw new Findings(disagreements);
  return { questions: asked.size, allowed, exhaustive };
}
