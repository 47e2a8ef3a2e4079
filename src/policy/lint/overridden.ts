import { getOrInsert } from '../../core/collections';
import type { LocatedRule } from '../files/read-policy';
import { ANY, SEPARATOR, type Permission } from '../rule';
import { prefixOf, STANDING } from '../subject';
import { addressKey, Ancestry } from './ancestry';
import { outlasts, type Links } from './links';
import { placeOf, type LintInput, type Warning } from './warning';

/** The subjects that every holder of this allow also has, for as long as the allow lasts. */
function impliedBy(allow: Permission, links: Links): string[] {
  const groups = links.groupsOf(allow.subject, allow.org, (link) => outlasts(link, allow));
  const isMember = groups.length > 1 || !['user', ''].includes(prefixOf(allow.subject));
  return [...groups, STANDING.anyone, ...(isMember ? [STANDING.members] : [])];
}

/**
 * Warns of an allow that never takes effect, because denies cover all its actions, holders and
 * objects. A deny may be on something that the object is inside. A deny with a condition is sure to
 * count only against an allow with the same one.
 */
export function* overridden({ located, all }: LintInput, links: Links): Generator<Warning> {
  const denies = new Map<string, Map<string, LocatedRule>>();
  for (const at of located) {
    if (at.rule.kind !== 'permission' || at.rule.effect !== 'deny') continue;
    const { subject, action, when = '' } = at.rule;
    getOrInsert(denies, addressKey(at.rule), () => new Map()).set(
      [subject, action, when].join(SEPARATOR),
      at,
    );
  }

  if (denies.size === 0) return;
  const ancestry = new Ancestry(all);
  for (const at of located) {
    const { rule } = at;
    if (rule.kind !== 'permission' || rule.effect !== 'allow') continue;
    const onObject = ancestry.keysCovering(rule).flatMap((key) => denies.get(key) ?? []);
    if (onObject.length === 0) continue;
    const subjects = impliedBy(rule, links);
    const denyOf = (action: string): LocatedRule | undefined =>
      subjects
        .flatMap((subject) => [action, ANY].map((denied) => subject + SEPARATOR + denied))
        .flatMap((key) => ['', rule.when ?? ''].map((when) => key + SEPARATOR + when))
        .flatMap((key) => onObject.flatMap((found) => found.get(key) ?? []))
        .find((deny) => outlasts(deny.rule, rule));
    const found = links.plainActionsOf(rule.action).map(denyOf);
    if (!found.every((deny) => deny !== undefined)) continue;
    const places = [...new Set(found.map(placeOf))].join(', ');
    yield {
      at,
      code: 'overridden',
      message: `this allow never counts, because of the deny at ${places}`,
    };
  }
}
