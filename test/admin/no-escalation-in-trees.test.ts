import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { packagePath } from '../../src/core/package-path';
import { createPolicy } from '../../src/engine/create-policy';
import { escalationByAllows, escalationByChange } from '../../src/engine/difference/escalation';
import { ruleKey } from '../../src/policy/rule';
import type { Access, StoredRule } from '../laws/oracle';
import { endOf, isAsset, linkOf, objectOf, Oracle, refOf } from '../laws/oracle';
import { tally } from '../laws/tally';
import { NOW, TIMES } from '../support/random-policy';
import { seed } from '../support/seed';

const ORG = 'o';
const AUTHOR = 'a';
// Ids recur, since a rule may name one for every type.
const PARENTS = ['project:1', 'folder:1', 'folder:2', 'folder:3'];
const PLACED = [...PARENTS, 'doc:1', 'doc:4', 'dashboard:4', 'metric:2'];
const OBJECTS = [
  ...PLACED,
  ...['dashboard:1', 'metric:1', 'other:1'],
  ...['project', 'folder', 'doc', 'dashboard', 'metric', 'other'].map((type) => `${type}:unnamed`),
];
const QUESTIONS = [
  ...[...OBJECTS, `org:${ORG}`].flatMap((object) =>
    ['read', 'update', 'transfer', 'other'].map((action) => ({ object, action })),
  ),
  { object: `org:${ORG}`, action: 'manage_members' },
];
const BUNDLES = [
  ['can_view', 'read'],
  ['can_edit', 'can_view'],
  ['can_edit', 'update'],
  ['owner', 'can_edit'],
  ['owner', 'transfer'],
].map(([name, includes]) => ({ kind: 'bundle', name, includes }));

const of = fc.constantFrom;
const upTo = (maxLength: number, arbitrary) => fc.array(arbitrary, { maxLength, size: 'max' });
const expiry = of(...Array(8).fill(undefined), ...TIMES.map((at) => new Date(at).toISOString()));
const named = of(...PARENTS, ...PLACED).map(refOf);
const parent = of(...PARENTS).map(refOf);
const place = fc.oneof(
  { weight: 4, arbitrary: named },
  {
    weight: 1,
    arbitrary: fc.record({
      type: of('*', 'project', 'folder', 'doc'),
      id: of('*', '*', '@own', '1'),
    }),
  },
);
const permission = (subject, action, effect: string, where = place, more = {}) =>
  fc
    .tuple(fc.record({ subject, action, expires_at: expiry }), where)
    .map(([rule, on]) => ({ kind: 'permission', org: ORG, effect, ...rule, ...on, ...more }));

const others = of('user:b', 'user:b', 'user:c', 'team:t', 'team:t', 'role:r', 'members');
const anyone = fc.oneof(others, others, others, of('user:a', 'anyone'));
const given = of('read', 'update', 'can_edit', 'owner', 'transfer', 'transfer', '*');
const denied = of('read', 'read', 'update', 'transfer', '*');
const allow = permission(anyone, given, 'allow');
const deny = permission(anyone, denied, 'deny');
const shareWith = (subject) =>
  permission(subject, of('can_view', 'update', 'owner', 'transfer'), 'allow', named, {
    source: 'assets',
  });
const ownership = permission(of('user:b'), of('owner'), 'allow', named, { source: 'assets' });
const membership = fc.record({
  ...{ kind: of('membership'), org: of(ORG), expires_at: expiry },
  subject: of('user:a', 'user:b', 'user:b', 'user:b', 'user:c', 'team:t'),
  group: of('team:t', 'team:t', 'role:r'),
});
const inheritance = permission(of('dashboard:4'), of('can_view'), 'allow', of(refOf('metric:2')), {
  source: 'assets',
});

/** Most objects have a parent that comes earlier in the list, and some have more. */
const trees = fc
  .tuple(
    fc.array(fc.nat(59), { minLength: PLACED.length, maxLength: PLACED.length }),
    upTo(3, fc.tuple(of(...PLACED), of(...PARENTS))),
  )
  .map(([picks, more]) => [
    ...PLACED.flatMap((child, at) =>
      at === 0 || picks[at] % 5 === 4
        ? []
        : linkOf(child, PARENTS[picks[at] % Math.min(at, PARENTS.length)], ORG),
    ),
    ...more
      .filter(([child, parent]) => PLACED.indexOf(parent) < PLACED.indexOf(child))
      .map(([child, parent]) => linkOf(child, parent, ORG)),
  ]);

const ofAuthor = (type: string, id: string, action: string) => ({
  ...{ kind: 'permission', org: ORG, subject: `user:${AUTHOR}`, effect: 'allow' },
  ...{ type, id, action },
});
const rightsOfAuthor = fc.tuple(
  of(['manage_members'], ['*'], ['*'], ['*']).map((all) =>
    all.map((each) => ofAuthor('org', '*', each)),
  ),
  of(
    [],
    [],
    [ofAuthor('project', '*', '*'), ofAuthor('folder', '*', '*')],
    [ofAuthor('*', '*', '*')],
  ),
  upTo(3, permission(of('user:a'), given, 'allow')),
  upTo(2, permission(of('user:a'), denied, 'deny')),
);

const policy = fc
  .tuple(
    trees,
    rightsOfAuthor,
    upTo(1, inheritance),
    upTo(3, allow),
    upTo(2, shareWith(others)),
    upTo(1, ownership),
    upTo(2, deny),
    upTo(3, membership),
  )
  .map((parts) => parts.flat(2));
const joining = (subject: string, group: string, expires_at?: string) => ({
  ...{ kind: 'membership', org: ORG },
  ...{ subject, group, expires_at },
});
const ofB = of('user:b', 'team:t');
const inTeam = of(joining('user:b', 'team:t'));
const denyOfAuthor = permission(of('user:a'), denied, 'deny');

/** Rules that stand throughout, rules that a change takes away, and rules that it adds. It moves nothing. */
const edits = (standing, removed, added) =>
  fc.tuple(...[standing, removed, added].map((rules) => fc.tuple(...rules)));
const change = fc.oneof(
  edits([], [], [allow]),
  edits([], [], [membership]),
  edits([], [fc.oneof(deny, membership), deny], [fc.oneof(allow, deny, membership)]),
  // Chance alone would seldom bring together the rules of the rest.
  edits([denyOfAuthor, shareWith(of('team:t'))], [], [inTeam]),
  edits(
    [
      permission(of('user:a'), of('read'), 'deny', of(...PLACED.slice(2)).map(refOf)),
      permission(of('team:t'), of('update'), 'allow', of(refOf(PARENTS[0])), { source: 'assets' }),
    ],
    [],
    [inTeam],
  ),
  edits(
    [
      inTeam,
      of(joining('user:c', 'team:t')),
      permission(of('user:b', 'user:c'), of('*'), 'deny', parent),
    ],
    [],
    [permission(of('team:t'), given, 'allow')],
  ),
  edits(
    [denyOfAuthor, shareWith(of('user:b'))],
    [of(joining('user:b', 'team:t', new Date(TIMES[1]).toISOString()))],
    [inTeam],
  ),
  edits([inTeam, fc.oneof(ownership, shareWith(ofB))], [permission(ofB, denied, 'deny')], []),
  edits(
    [inTeam, permission(ofB, given, 'allow')],
    [permission(ofB, denied, 'deny'), permission(ofB, denied, 'deny')],
    [],
  ),
);

/** With the bundles. Of two rules that differ only in expiry or source, the later stays. */
function distinct(rules) {
  const sound = rules.filter(({ subject, group }) => !group || subject !== group);
  const byKey = new Map([...BUNDLES, ...sound].map((rule) => [ruleKey(rule), rule]));
  return [...byKey.values()].map((rule) => ({ source: 'api', ...rule }));
}

const model = readFileSync(packagePath('model.conf'), 'utf8');

async function policyWith(rules) {
  const policy = await createPolicy({ model, clock: () => NOW });
  policy.load(rules);
  return policy;
}

async function stage(base, [standing, removed, added]) {
  const [was, is] = [removed, added].map((rules) => distinct([...base, ...standing, ...rules]));
  const lacking = (all, others) => {
    const texts = new Set(others.map((rule) => JSON.stringify(rule)));
    return all.filter((rule) => !texts.has(JSON.stringify(rule)));
  };
  const delta = { removed: lacking(was, is), added: lacking(is, was) };
  const policy = await policyWith(was);
  const draft = policy.draft();
  await draft.stage(delta);
  return { before: policy.engine, after: draft.after, delta };
}

const oracleOf = (engine) => new Oracle([...engine.rules.find({})], ORG);

const EXCUSES = ['ownership', 'ownership of a parent', "a group's share", "a user's share"];

/** Why the author may give what they do not hold, if they may. */
function excuseFor(gain: Access, before: Oracle, after: Oracle): string | undefined {
  const { user, object, action, at } = gain;
  if (user === AUTHOR) return undefined;
  const allows = after.allowsBehind(gain);
  const isOld = (rule: StoredRule) => before.rules.includes(rule);
  const isOwn = (rule: StoredRule) => rule.subject === `user:${user}` && isOld(rule);

  const lifted = before.deniesBehind(gain);
  const ownership = allows.find(
    (rule) =>
      isOwn(rule) &&
      rule.action === 'owner' &&
      OBJECTS.includes(objectOf(rule)) &&
      // A deny on the owned object may go. One on something inside it is not the owner's affair.
      lifted.every((each) =>
        before.deniesBehind({ ...gain, object: objectOf(rule) }).includes(each),
      ),
  );
  if (ownership) return objectOf(ownership) === object ? 'ownership' : 'ownership of a parent';

  const asAuthor = { user: AUTHOR, at, withPublic: true };
  const mayPassOnShares =
    ['manage_members', 'manage_roles'].every((right) =>
      before.allows({ ...asAuthor, object: `org:${ORG}`, action: right }),
    ) &&
    [action, 'read'].every(
      (each) => !before.denies({ ...asAuthor, object, action: each, asOwner: true }),
    ) &&
    (action === 'transfer' || lifted.length === 0);
  const shares = mayPassOnShares ? allows.filter(({ source }) => source === 'assets') : [];
  if (shares.some(({ subject }) => !subject.startsWith('user:'))) return "a group's share";
  return shares.some((rule) => isOwn(rule) && !isAsset(objectOf(rule)))
    ? "a user's share"
    : undefined;
}

/** Every gain that the author does not hold, each with its excuse if it has one. */
function* gainsBeyondAuthor(before: Oracle, after: Oracle) {
  for (const { object, action } of QUESTIONS) {
    if (after.covering(object, action).length === 0) continue;
    for (const at of TIMES)
      for (const asOwner of [false, true])
        for (const withPublic of [false, true]) {
          if (before.allows({ user: AUTHOR, object, action, at, asOwner, withPublic })) continue;
          for (const user of ['a', 'b', 'c', 'nobody']) {
            const gain = { user, object, action, at, asOwner, withPublic };
            if (after.allows(gain) && !before.allows(gain))
              yield { gain, excuse: excuseFor(gain, before, after) };
          }
        }
  }
}

const withoutTrees = ({ rules }: Oracle) =>
  new Oracle(
    rules.filter(({ kind }) => kind !== 'parent'),
    ORG,
  );

function judge(before: Oracle, after: Oracle) {
  const excuses = new Set<string>();
  for (const { gain, excuse } of gainsBeyondAuthor(before, after)) {
    if (!excuse) return { refusedFor: gain, excuses: [] };
    excuses.add(excuse);
  }
  const managesMembers = (at: number) =>
    before.allows({
      user: AUTHOR,
      object: `org:${ORG}`,
      action: 'manage_members',
      at,
      withPublic: true,
    });
  const outstaysAuthor = TIMES.some(
    (at) =>
      !before.isMember(`user:${AUTHOR}`, ORG, at) &&
      !managesMembers(at) &&
      ['user:a', 'user:b', 'user:c'].some(
        (user) => after.isMember(user, ORG, at) && !before.isMember(user, ORG, at),
      ),
  );
  return { refusedFor: outstaysAuthor ? 'membership' : undefined, excuses: [...excuses] };
}

test('in trees too, a change is refused exactly when someone gains what its author does not hold', async () => {
  const { note, expectEach } = tally();
  const holds = async (base, edits) => {
    const staged = await stage(base, edits);
    const [before, after] = [staged.before, staged.after].map(oracleOf);
    const { refusedFor, excuses } = judge(before, after);
    const found = await escalationByChange({ ...staged, org: ORG, now: NOW }, AUTHOR);
    expect({ found, refusedFor, agree: !found === !refusedFor }).toMatchObject({ agree: true });

    const verdict = found ? 'refused' : 'accepted';
    note(verdict);
    for (const excuse of excuses) note(`excused by ${excuse}`);
    const unplaced = judge(withoutTrees(before), withoutTrees(after));
    if (!unplaced.refusedFor !== !refusedFor) note(`${verdict} because of a parent`);
  };
  await fc.assert(fc.asyncProperty(policy, change, holds), {
    seed: seed(8),
    numRuns: 800,
    unbiased: true,
    endOnFailure: true,
  });
  expectEach(10, 'accepted because of a parent', 'refused because of a parent');
  expectEach(0, ...EXCUSES.map((excuse) => `excused by ${excuse}`));
});

test('a group is refused a permission exactly when it covers something that the author does not hold', async () => {
  const { note, expectEach } = tally();
  const lacks = (before: Oracle, rule: StoredRule) => {
    const withRule = new Oracle([...before.rules, rule], ORG);
    const asAuthor = { user: AUTHOR, asOwner: rule.id === '@own' };
    return QUESTIONS.some(
      ({ object, action }) =>
        withRule.covering(object, action).includes(rule) &&
        TIMES.some((at) => at < endOf(rule) && !before.allows({ ...asAuthor, object, action, at })),
    );
  };
  const holds = async (base, rule) => {
    const { engine } = await policyWith(distinct(base));
    const before = oracleOf(engine);
    const found = await escalationByAllows(
      { before: engine, after: engine, org: ORG, now: NOW },
      [rule],
      AUTHOR,
    );
    expect([found, found !== undefined]).toEqual([found, lacks(before, rule)]);
    const verdict = found ? 'refused' : 'accepted';
    note(verdict);
    if (lacks(withoutTrees(before), rule) === !found) note(`${verdict} because of a parent`);
  };
  const rule = permission(of('role:new'), given, 'allow', place, { source: 'api' });
  await fc.assert(fc.asyncProperty(policy, rule, holds), {
    seed: seed(9),
    numRuns: 300,
    unbiased: true,
  });
  expectEach(0, 'accepted because of a parent', 'refused because of a parent');
});
