// Small random policies whose objects are inside one another, with several parents and denies at any level.
import fc from 'fast-check';
import { createPolicy } from '../../src/engine/create-policy';
import { ruleKey } from '../../src/policy/rule';
import { NOW, soundRules, TIMES } from './random-policy';

const named = (type: string, ...ids: string[]) => ids.map((id) => ({ type, id }));

// Some ids are used by several types, since a rule may name an id for every type.
export const PARENTS = [
  ...named('project', '1', '2'),
  ...named('folder', '1', '3', '4', '5', '6', '7'),
];
const LEAVES = [
  ...named('doc', '1', '3', '8', '9', '10', '11', '12', '13', '14', '15'),
  ...named('metric', '1', '2', '3'),
  ...named('dashboard', '1', '2', '3'),
  ...named('collection', '1'),
];
export const OBJECTS = [...PARENTS, ...LEAVES];
export const TYPES = [...new Set(OBJECTS.map(({ type }) => type))];
export const USERS = ['a', 'b', 'c', 'nobody'];
export const ACTIONS = ['read', 'update', 'transfer', 'other'];

const oneOf = (...values) => fc.constantFrom(...values);
const linkOf = (child, parent, org = 'o') => ({
  kind: 'parent',
  ...child,
  parent_type: parent.type,
  parent_id: parent.id,
  org,
});

/** Most objects get one parent that comes before them in the list. */
const forest = fc
  .array(fc.nat(99), { minLength: OBJECTS.length, maxLength: OBJECTS.length })
  .map((picks) =>
    OBJECTS.flatMap((child, at) =>
      at === 0 || picks[at] % 5 === 4
        ? []
        : linkOf(child, PARENTS[picks[at] % Math.min(at, PARENTS.length)]),
    ),
  );
const link = fc
  .tuple(oneOf(...OBJECTS), oneOf(...PARENTS), oneOf('o', 'o', 'o', 'p'))
  .map((ends) => linkOf(...ends));

const target = fc.oneof(
  { weight: 6, arbitrary: oneOf(...PARENTS) },
  { weight: 3, arbitrary: oneOf(...LEAVES) },
  {
    weight: 5,
    arbitrary: fc.record({
      type: oneOf('*', 'folder', ...TYPES),
      id: oneOf('*', '*', '@own', '1', '3'),
    }),
  },
);
const permission = fc
  .record({
    kind: oneOf('permission'),
    subject: oneOf('user:a', 'user:b', 'user:c', 'team:t', 'team:t', 'role:r', 'members', 'anyone'),
    org: oneOf('o', 'o', 'o', 'o', '*'),
    target,
    action: oneOf('read', 'read', 'update', 'can_view', 'owner', 'transfer', '*'),
    effect: oneOf('allow', 'allow', 'allow', 'deny'),
    expires_at: oneOf(
      ...Array(8).fill(undefined),
      ...TIMES.map((time) => new Date(time).toISOString()),
    ),
  })
  .map(({ target, ...rule }) => ({ ...rule, ...target }));
const inheritance = fc.record({
  kind: oneOf('permission'),
  subject: oneOf('dashboard:1', 'dashboard:2', 'dashboard:3', 'collection:1'),
  org: oneOf('o'),
  type: oneOf('metric', 'metric', 'dashboard'),
  id: oneOf('1', '1', '2'),
  action: oneOf('can_view'),
  effect: oneOf('allow'),
});
const membership = fc.record({
  kind: oneOf('membership'),
  subject: oneOf('user:a', 'user:b', 'user:c'),
  group: oneOf('team:t', 'team:t', 'role:r'),
  org: oneOf('o'),
});
const anyRule = fc.oneof(
  permission,
  permission,
  permission,
  permission,
  inheritance,
  membership,
  link,
);

const OWNER = ['can_edit', 'update', 'transfer'].map((includes) => ({
  kind: 'bundle',
  name: 'owner',
  includes,
}));
const sound = (rules) => soundRules(rules, OWNER);

export const randomTrees = fc
  .tuple(
    forest,
    fc.array(membership, { maxLength: 4 }),
    fc.array(inheritance, { maxLength: 6 }),
    fc.array(anyRule, { maxLength: 18, size: 'max' }),
  )
  .map((parts) => sound(parts.flat()));

/** Moves, new rules and dropped rules. */
export const randomEdit = fc.record({
  moves: fc.array(fc.tuple(oneOf(...PARENTS, ...OBJECTS), oneOf(undefined, ...PARENTS)), {
    maxLength: 2,
  }),
  more: fc.array(anyRule, { maxLength: 2 }),
  dropped: fc.array(fc.nat(15), { maxLength: 2 }),
});

/** The rules after an edit, and the delta that leads there. */
export function edited(rules, { moves, more, dropped }) {
  const isMoved = (rule) =>
    rule.kind === 'parent' && moves.some(([{ type, id }]) => rule.type === type && rule.id === id);
  const kept = rules.filter(
    (rule, at) => !isMoved(rule) && !dropped.includes(rules.length - 1 - at),
  );
  const next = sound([
    ...kept,
    ...moves.flatMap(([child, parent]) => (parent ? linkOf(child, parent) : [])),
    ...more,
  ]);
  const textOf = (rule) => ruleKey(rule) + rule.expires_at;
  const lacking = (all, others) => all.filter((rule) => !others.map(textOf).includes(textOf(rule)));
  return { rules: next, delta: { removed: lacking(rules, next), added: lacking(next, rules) } };
}

export async function treePolicy(rules, plain = false) {
  const policy = await createPolicy({ plain, clock: () => NOW });
  policy.load(rules);
  return policy;
}

/** An object's ancestors in org `o`, found from a plain list of rules. */
export function ancestorsIn(rules, { type, id }) {
  return rules
    .filter(
      (rule) => rule.kind === 'parent' && rule.org === 'o' && rule.type === type && rule.id === id,
    )
    .flatMap(({ parent_type, parent_id }) => {
      const parent = { type: parent_type, id: parent_id };
      return [parent, ...ancestorsIn(rules, parent)];
    });
}
