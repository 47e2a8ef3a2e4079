// Small random policies with conditions. Each draws on only a few texts, so that one recurs in several rules.
import fc from 'fast-check';
import { createPolicy } from '../../src/engine/create-policy';
import { builtinRules } from '../../src/policy/builtin';
import { ruleKey, ruleText } from '../../src/policy/rule';
import { NOW, TIMES } from '../support/random-policy';
import { linkOf, ORG, refOf } from './oracle';
import { CONDITIONS, IMPERSONAL, ON_GROUPS, PERSONAL } from './worlds';

export const of = fc.constantFrom;
export const upTo = (maxLength: number, arbitrary) =>
  fc.array(arbitrary, { maxLength, size: 'max' });

export const ENDS = TIMES.slice(1).map((at) => new Date(at).toISOString());
export const expiry = of(...Array(7).fill(undefined), ...ENDS);

export const palette = fc.record({
  alike: fc.oneof(...[IMPERSONAL, IMPERSONAL, IMPERSONAL, PERSONAL].map((texts) => of(...texts))),
  onGroups: of(...ON_GROUPS),
  other: of(...CONDITIONS),
});

export const joining = (subject: string, group: string, expires_at?: string) => ({
  ...{ kind: 'membership', org: ORG },
  ...{ subject, group, expires_at },
});

export const permit = (subject: string, object: string, action: string, more = {}) => ({
  ...{ kind: 'permission', org: ORG, effect: 'allow' },
  ...{ subject, ...refOf(object), action, ...more },
});

/** folder:1 > folder:2 > doc:1, with doc:2 and dashboard:1 in folder:1. folder:3 is empty. */
export const TREE = [
  linkOf('folder:2', 'folder:1'),
  linkOf('doc:1', 'folder:2'),
  linkOf('doc:2', 'folder:1'),
  linkOf('dashboard:1', 'folder:1'),
];
export const PASSED_ON = [
  permit('dashboard:1', 'metric:1', 'can_view'),
  permit('collection:1', 'dashboard:1', 'can_view'),
];

export const NAMED = ['folder:1', 'folder:1', 'folder:2', 'doc:1', 'dashboard:1', 'metric:1'];
export const place = of(
  ...NAMED,
  'folder:3',
  'collection:1',
  'doc:*',
  'folder:*',
  '*:*',
  'doc:@own',
);
export const given = of('read', 'read', 'update', 'export', 'can_edit', 'owner', '*');
export const denied = of('read', 'read', 'update', 'export', '*');
export const others = of('user:b', 'user:b', 'user:c', 'team:t', 'role:r', 'members', 'anyone');

export const permission = (effect: string, subject, when, where = place, action?) =>
  fc
    .tuple(subject, where, action ?? (effect === 'allow' ? given : denied), when, expiry)
    .map(([subject, object, action, when, expires_at]) =>
      permit(subject, object, action, { effect, when, expires_at }),
    );

export const membership = fc
  .tuple(
    of('user:a', 'user:b', 'user:b', 'user:b', 'user:c', 'team:t'),
    of('team:t', 'team:t', 'role:r'),
    expiry,
  )
  .map(([subject, group, end]) => joining(subject, subject === group ? 'role:r' : group, end));

/** One deny for the author, and its like for someone else: perhaps for less long, or somewhere else. */
export const twinDenies = (when: string) =>
  fc
    .tuple(
      permission('deny', of('user:a'), of(when)),
      of('user:b', 'team:t', 'role:r', 'members', 'anyone'),
      expiry,
      fc.oneof(of({}), of({}), of({}), place.map(refOf)),
    )
    .map(([deny, subject, expires_at, elsewhere]) => [
      deny,
      { ...deny, subject, expires_at, ...elsewhere },
    ]);

/** Of two rules that differ only in expiry or source, the later stays. */
export function distinct(rules) {
  const byKey = new Map(rules.map((rule) => [ruleKey(rule), rule]));
  return [...byKey.values()].map((rule) => ({ source: 'api', ...rule }));
}

const builtin = builtinRules();

export async function policyWith(rules) {
  const policy = await createPolicy({ clock: () => NOW });
  policy.load([...(await builtin), ...rules]);
  return policy;
}

/** For a failure's message. */
export const listed = (rules) =>
  rules.map((rule) => `${ruleText(rule)} ${rule.expires_at ?? ''} ${rule.source}`).join('\n');
