import fc from 'fast-check';
import { createPolicy } from '../../src/engine/create-policy';
import { conflictsAmong } from '../../src/policy/conflicts';
import { ruleKey } from '../../src/policy/rule';
import { validateRule } from '../../src/policy/validate-rule';

// A world small enough for every question in it to be asked. Each list ends with a name that no rule uses.
export const USERS = ['a', 'b', 'c', 'nobody'];
export const ORGS = ['o', 'p', 'elsewhere'];
export const TYPES = ['metric', 'dashboard', 'collection', 'other'];
export const IDS = ['1', '2', 'unnamed'];
export const ACTIONS = ['read', 'filter', 'update', 'other'];
export const NOW = Date.parse('2030-01-01T00:00:00Z');
export const TIMES = [NOW, NOW + 1000, NOW + 2000];

const oneOf = (...values) => fc.constantFrom(...values);
const expires_at = oneOf(
  ...Array(6).fill(undefined),
  ...TIMES.map((time) => new Date(time).toISOString()),
);
const people = ['user:a', 'user:b', 'user:c'];
const groups = ['team:t', 'role:r', 'role:s'];

const permission = fc.record({
  kind: oneOf('permission'),
  subject: oneOf(...people, ...groups, ...groups, 'members', 'anyone'),
  org: oneOf('o', 'o', 'o', 'p', '*'),
  type: oneOf('metric', 'dashboard', 'collection', '*'),
  id: oneOf('1', '1', '2', '*', '@own'),
  action: oneOf('read', 'read', 'filter', 'update', 'can_view', 'can_edit', '*'),
  effect: oneOf('allow', 'allow', 'allow', 'deny'),
  expires_at,
});
const inheritance = fc.record({
  kind: oneOf('permission'),
  subject: oneOf('dashboard:1', 'dashboard:2', 'collection:1'),
  org: oneOf('o'),
  type: oneOf('metric', 'dashboard'),
  id: oneOf('1', '2'),
  action: oneOf('can_view'),
  effect: oneOf('allow'),
  expires_at,
});
const membership = fc.record({
  kind: oneOf('membership'),
  subject: oneOf(...people, ...people, ...groups),
  group: oneOf(...groups),
  org: oneOf('o', 'o', 'o', 'p'),
  expires_at,
});
const bundle = fc.record({
  kind: oneOf('bundle'),
  name: oneOf('can_view', 'can_edit'),
  includes: oneOf('filter', 'update'),
});

const BUNDLES = [
  ['can_view', 'read'],
  ['can_edit', 'can_view'],
].map(([name, includes]) => ({ kind: 'bundle', name, includes }));

export const randomRules = (most: number) =>
  fc.array(
    fc.oneof(permission, permission, permission, inheritance, membership, membership, bundle),
    { maxLength: most, size: 'max' },
  );

/** The rules that can stand together, on top of two bundles. A later one replaces its twin. */
export function soundRules(candidates, moreBundles = []) {
  const kept = new Map([...BUNDLES, ...moreBundles].map((rule) => [ruleKey(rule), rule]));
  for (const rule of candidates) {
    if (!validateRule(rule) && conflictsAmong([...kept.values(), rule]).length === 0)
      kept.set(ruleKey(rule), rule);
  }
  return [...kept.values()].map((rule) => ({ source: 'api', ...rule }));
}

export async function policyOf(rules) {
  const policy = await createPolicy({ clock: () => NOW });
  policy.load(rules);
  return policy;
}

/** Two states of a policy that differ by a few rules, as the engine in force and a draft. */
export const randomChange = fc.tuple(
  randomRules(30),
  randomRules(4),
  fc.array(fc.nat(30), { maxLength: 3 }),
);

export async function stagedChange([base, more, dropped], moreBundles = []) {
  const rules = soundRules(base, moreBundles);
  const kept = rules.filter((_, at) => !dropped.includes(at));
  const next = soundRules([...kept, ...more], moreBundles);
  const lacking = (all, others) =>
    all.filter((rule) => !others.some((other) => JSON.stringify(other) === JSON.stringify(rule)));
  const delta = { removed: lacking(rules, next), added: lacking(next, rules) };
  const policy = await policyOf(rules);
  const draft = policy.draft();
  await draft.stage(delta);
  return { before: policy.engine, after: draft.after, delta };
}

export function* everyQuestion(moreActions = []) {
  for (const user of USERS)
    for (const org of ORGS)
      for (const type of TYPES)
        for (const id of IDS)
          for (const action of [...ACTIONS, ...moreActions])
            for (const owner of [undefined, user]) yield { user, org, type, id, action, owner };
}
