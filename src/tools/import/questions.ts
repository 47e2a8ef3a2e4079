import { randomInt } from 'node:crypto';
import { groupBy } from '../../core/collections';
import { READ } from '../../engine/decision';
import { SEPARATOR } from '../../policy/rule';
import type { Field, OldQuestion } from './fields';
import type { Naming } from './naming';
import type { OldMembership, OldPermission, OldPolicy } from './old-policy';

export type Names = Record<Field, string[]>;

function withStranger(names: readonly string[]): string[] {
  const known = new Set(names);
  let stranger = 'unknown';
  while (known.has(stranger)) stranger += '_';
  return [...known, stranger];
}

/** Every name in the old rules, and one that is in none, which stands for all the others. */
export function namesIn({ permissions, memberships, model }: OldPolicy, naming: Naming): Names {
  const rows = [...permissions, ...memberships];
  return {
    subject: withStranger([...rows.map(({ subject }) => subject), ...naming.roles]),
    domain: model.hasDomains ? withStranger(rows.map(({ domain }) => domain)) : [''],
    object: withStranger(permissions.map(({ object }) => object)),
    // Every built-in bundle includes `read`, so one that was granted by accident shows there.
    action: withStranger([...permissions.map(({ action }) => action), READ]),
  };
}

export function* everyQuestion(names: Names): Generator<OldQuestion> {
  for (const subject of names.subject)
    for (const domain of names.domain)
      for (const object of names.object)
        for (const action of names.action) yield { subject, domain, object, action };
}

function anyOf<Item>(items: readonly Item[] = []): Item | undefined {
  return items.length > 0 ? items[randomInt(items.length)] : undefined;
}

/** The rows in random order, with denies spread among the first however few they are. */
function inTurn({ permissions, memberships }: OldPolicy): (OldPermission | OldMembership)[] {
  const rows = [...permissions, ...memberships];
  return [...groupBy(rows, (row) => ('effect' in row ? row.effect : 'role')).values()]
    .flatMap((kind) => kind.map((row) => ({ row, turn: Math.random() * kind.length })))
    .sort((a, b) => a.turn - b.turn)
    .map(({ row }) => row);
}

/** For each rule, a question that it bears on, and then that question with one name changed. */
export function* aimedQuestions(policy: OldPolicy, names: Names): Generator<OldQuestion> {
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

  for (const row of inTurn(policy)) {
    const permission = permissionBehind(row);
    if (!permission) continue;
    const { domain, object, action } = permission;
    const aimed = { subject: holderOf(row.subject, domain), domain, object, action };
    yield aimed;
    yield { ...aimed, subject: row.subject };
    for (const field of policy.model.request) yield { ...aimed, [field]: anyOf(names[field]) };
  }
}
