import { LIMITS } from '../../core/limits';
import { listOf } from '../../core/list-of';
import { compareText } from '../../core/text';
import type { Context, WriteContext } from '../../operation/context';
import { Name } from '../../policy/names';
import { isLive, SOURCE, type Membership, type Sourced } from '../../policy/rule';
import { nameIn } from '../../policy/subject';

export const GroupNames = listOf(Name, LIMITS.groupsPerMember);

export function liveMemberships(
  { engine, clock }: Context,
  filter: { org: string; subject?: string; group?: string },
): Sourced<Membership>[] {
  const now = clock();
  return [...engine.rules.find({ kind: 'membership', ...filter })].filter((rule) =>
    isLive(rule, now),
  );
}

/** The sorted names, without the prefix, of the subjects that have it: `role:a` becomes `a`. */
export function namesOf(subjects: Iterable<string>, prefix: string): string[] {
  return [...new Set(subjects)]
    .flatMap((subject) => nameIn(subject, prefix) ?? [])
    .sort(compareText);
}

/**
 * Replaces a subject's roles, or its teams, and returns the groups that were added. A membership
 * that it already has is left alone, so it keeps its expiry.
 */
export function setGroups(
  context: WriteContext,
  { org, subject, expires_at }: Pick<Membership, 'org' | 'subject' | 'expires_at'>,
  prefix: 'role' | 'team',
  names: readonly string[],
): string[] {
  const missing = new Set(names.map((name) => `${prefix}:${name}`));
  for (const held of liveMemberships(context, { org, subject })) {
    if (nameIn(held.group, prefix) === undefined) continue;
    if (missing.has(held.group)) missing.delete(held.group);
    else context.change.rules.remove(held);
  }
  for (const group of missing) {
    context.change.rules.adopt({ kind: 'membership', subject, group, org, expires_at }, SOURCE.api);
  }
  return [...missing];
}
