import { ANY, SEPARATOR } from '../rule';
import { prefixOf } from '../subject';
import { groupsTestedBy } from './group-names';
import type { Links } from './links';
import type { LintInput, Warning } from './warning';

/** A role that is held, but has no permissions and is in no condition, is most often a misspelt one. */
export function* emptyRoles({ located, all }: LintInput, links: Links): Generator<Warning> {
  const holders = new Set(
    all.flatMap((rule) =>
      rule.kind === 'permission'
        ? [rule.subject, ...groupsTestedBy(rule)].map((subject) => rule.org + SEPARATOR + subject)
        : [],
    ),
  );
  const seen = new Set<string>();
  for (const at of located) {
    if (at.rule.kind !== 'membership' || prefixOf(at.rule.group) !== 'role') continue;
    const { group, org } = at.rule;
    const key = org + SEPARATOR + group;
    if (seen.has(key)) continue;
    seen.add(key);
    const holds = (subject: string) =>
      [org, ANY].some((of) => holders.has(of + SEPARATOR + subject));
    if (links.groupsOf(group, org).some(holds)) continue;
    yield {
      at,
      code: 'empty_role',
      message: `${group} is held in ${org}, but has no permissions there`,
    };
  }
}
