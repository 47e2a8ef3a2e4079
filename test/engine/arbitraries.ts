import fc from 'fast-check';
import { requiredMembership, SOURCE } from '../../src/policy/rule';

const one = fc.constantFrom;

/** Few names, so that rules meet; awkward ones, so that nothing may parse or coerce them. */
export const ORGS = ['acme', '__proto__'];
const USERS = ['ana', 'role:r', 'a,b'];
const GROUPS = ['team:"q"', 'team:ana', 'role:r', 'role:収益'];
const TYPES = ['metric', 'dashboard', 'collection'];
const IDS = ['1', '01', 'q*', 'f(x):$ne'];
const PLAIN_ACTIONS = ['read', 'update', 'constructor'];
const BUNDLES = ['can_edit', 'can_view'];
export const MOMENTS = [0, 1000, 2000, 86_400_000];

const org = one(...ORGS);
const id = one(...IDS);
const user = one(...USERS);
const userSubject = user.map((name) => `user:${name}`);
const source = one(SOURCE.api, SOURCE.assets, 'git', 'hr');
const expiry = one(...MOMENTS).map((time) => new Date(time).toISOString());
const stored = { source, expires_at: fc.oneof(expiry, one(undefined), one(undefined)) };

const permission = (effect, action) =>
  fc.record({
    kind: one('permission'),
    subject: fc.oneof(userSubject, one(...GROUPS), one('anyone', 'members', 'link')),
    org: one(...ORGS, ...ORGS, '*'),
    type: one(...TYPES, ...TYPES, '*'),
    id: one(...IDS, ...IDS, '*', '@own'),
    action,
    effect: one(effect),
    ...stored,
  });

/** Some of the shares with users are a guest's. */
export const allow = fc
  .tuple(
    permission('allow', one('read', ...PLAIN_ACTIONS, ...BUNDLES, '*')),
    one(undefined, ...ORGS),
  )
  .map(([rule, partner]) => (partner && requiredMembership(rule) ? { ...rule, partner } : rule));
export const deny = permission('deny', one(...PLAIN_ACTIONS, '*'));

const inherited = fc
  .tuple(
    one(['collection', 'dashboard'], ['collection', 'metric'], ['dashboard', 'metric']),
    fc.record({ holder: id, org, id, ...stored }),
  )
  .map(([[container, type], { holder, ...rest }]) => {
    const subject = `${container}:${holder}`;
    return { kind: 'permission', subject, type, action: 'can_view', effect: 'allow', ...rest };
  });

/** Links run only down the list of groups, so there is no cycle. */
const nesting = fc.subarray(GROUPS, { minLength: 2, maxLength: 2 });
const membership = fc
  .tuple(fc.oneof(fc.tuple(userSubject, one(...GROUPS)), nesting), fc.record({ org, ...stored }))
  .map(([[subject, group], rest]) => ({ kind: 'membership', subject, group, ...rest }));

const bundle = fc
  .tuple(
    one(
      ['can_view', 'read'],
      ['can_view', 'read'],
      ['can_edit', 'can_view'],
      ['can_edit', 'update'],
    ),
    source,
  )
  .map(([[name, includes], source]) => ({ kind: 'bundle', name, includes, source }));

export const anyRule = fc.oneof(
  { arbitrary: allow, weight: 5 },
  { arbitrary: deny, weight: 1 },
  { arbitrary: inherited, weight: 5 },
  { arbitrary: membership, weight: 3 },
  { arbitrary: bundle, weight: 1 },
);

export const anyRules = (maxLength) => fc.array(anyRule, { maxLength, size: 'max' });

const sometimes = (arbitrary, freq) => fc.option(arbitrary, { nil: undefined, freq });

export const question = fc.record({
  user: sometimes(user, 8),
  org,
  action: one('read', 'read', ...PLAIN_ACTIONS, ...BUNDLES),
  type: one('metric', ...TYPES),
  id: sometimes(id, 8),
  owner: sometimes(user, 2),
  link: fc.boolean(),
  ignorePublicGrants: one(false, false, true),
});

export const questions = (length) => fc.array(question, { minLength: length, maxLength: length });

export const filter = fc.record(
  {
    kind: one('permission', 'membership', 'bundle'),
    org: one(...ORGS, '*'),
    subject: fc.oneof(userSubject, one(...GROUPS)),
    group: one(...GROUPS),
    type: one(...TYPES),
    id,
    source,
  },
  { requiredKeys: [] },
);
