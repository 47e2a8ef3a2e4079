// conditions-on-routes.test.ts makes a few hundred calls. This holds the vetting of a user's
// administration to the same law, over many more changes.
import fc from 'fast-check';
import {
  escalationByAllows,
  escalationByChange,
  type Gain,
} from '../../src/engine/difference/escalation';
import { NOW } from '../support/random-policy';
import { seed } from '../support/seed';
import {
  distinct,
  ENDS,
  joining,
  listed,
  membership,
  NAMED,
  of,
  others,
  palette,
  PASSED_ON,
  permission,
  permit,
  policyWith,
  TREE,
  twinDenies,
  upTo,
} from './conditional-policies';
import { AUTHOR, Change, type Gain } from './giving-law';
import { ORG, refOf } from './oracle';
import { tally } from './tally';

const MEMBERS = ['a', 'b', 'c'].map((user) => joining(`user:${user}`, 'role:staff'));
const ALL = permit('user:a', '*:*', '*');
const IN_TEAM = joining('user:b', 'team:t');
const ofB = of('user:b', 'team:t', 'members');

const someOf = (texts) => of(undefined, ...Object.values(texts));

const policy = (texts) =>
  fc
    .tuple(
      of(
        [ALL],
        [ALL],
        [ALL],
        [{ ...ALL, when: texts.other }],
        [permit('user:a', 'folder:2', '*')],
        [],
      ),
      of([permit('user:a', 'org:*', '*')]),
      of(MEMBERS, MEMBERS, MEMBERS.slice(0, 1)),
      of(TREE, TREE, []),
      of(PASSED_ON, []),
      upTo(1, permission('allow', of('user:a'), someOf(texts))),
      upTo(1, permission('deny', of('user:a', 'members'), someOf(texts))),
      upTo(2, permission('allow', others, someOf(texts))),
      upTo(1, permission('deny', others, someOf(texts))),
      upTo(2, membership),
    )
    .map((parts) => parts.flat());

/** Rules that stand throughout, rules that a change takes away, and rules that it adds. */
const edits = (standing, removed, added) =>
  fc.tuple(
    ...[standing, removed, added].map((rules) => fc.tuple(...rules).map((all) => all.flat())),
  );

/** By kind. Chance alone would seldom bring the rules of one together. */
function changes(texts) {
  const when = someOf(texts);
  const allow = permission('allow', ofB, when);
  const deny = permission('deny', ofB, of(...Object.values(texts)));
  const denyOfAuthor = permission('deny', of('user:a'), when, of('*:*', ...NAMED));
  const turnable = fc.oneof(
    permission('allow', of('members', 'anyone', 'user:b'), of(texts.onGroups)),
    permission('deny', of('members', 'anyone', 'user:b'), of(texts.onGroups)).map((rule) => [
      rule,
      permit('members', '*:*', 'can_edit'),
    ]),
  );
  const asShare = (rules) => rules.map((rule) => ({ ...rule, source: 'assets' }));
  const share = asShare(
    permission(
      'allow',
      of('team:t', 'team:t', 'team:t', 'user:b', 'members'),
      of(undefined),
      of(...NAMED),
      of('read', 'export', 'can_edit', 'owner'),
    ),
  );
  const ownership = permission(
    'allow',
    of('user:b'),
    of(undefined, undefined, texts.other),
    of(...NAMED),
    of('owner'),
  );
  const group = of(IN_TEAM, joining('user:b', 'role:r'), joining('team:t', 'role:r'));
  const standingAllow = fc.oneof(allow, of(permit('user:b', '*:*', 'can_edit')));
  return {
    'a new allow': edits([], [], [permission('allow', others, when)]),
    "a copy of the author's allow": allow.map((rule) => [
      [IN_TEAM, { ...rule, subject: 'user:a', expires_at: undefined }],
      [],
      [rule],
    ]),
    'a new allow under a shared deny': edits(
      [twinDenies(texts.alike), upTo(2, membership)],
      [],
      [fc.oneof(allow, permission('allow', others, when, of('*:*', 'folder:1'), of('can_edit')))],
    ),
    'another condition': fc
      .tuple(standingAllow, denyOfAuthor, fc.oneof(allow, deny), when)
      .map(([allow, deny, rule, when]) => [[IN_TEAM, allow, deny], [rule], [{ ...rule, when }]]),
    'a lifted deny': edits([of(IN_TEAM), standingAllow, twinDenies(texts.alike)], [deny], []),
    joining: edits([turnable, denyOfAuthor, upTo(1, group)], [], [fc.oneof(group, membership)]),
    leaving: edits([turnable, denyOfAuthor, upTo(1, group)], [group], []),
    'another end': fc
      .tuple(
        turnable,
        denyOfAuthor,
        group,
        fc.shuffledSubarray([undefined, ...ENDS], { minLength: 2 }),
      )
      .map(([rules, deny, link, [was, is]]) => [
        [rules, deny].flat(),
        [{ ...link, expires_at: was }],
        [{ ...link, expires_at: is }],
      ]),
    'joining where something is shared': edits(
      [share, fc.oneof(of([]), twinDenies(texts.alike)), fc.oneof(of([]), turnable)],
      [],
      [of(IN_TEAM)],
    ),
    "a lifted deny of an owner's": fc
      .tuple(ownership, denyOfAuthor, deny, of('*:*', ...NAMED), fc.boolean())
      .map(([owner, ofAuthor, deny, place, isOnOwned]) => [
        [IN_TEAM, owner, ofAuthor],
        [{ ...deny, ...(isOnOwned ? { type: owner.type, id: owner.id } : refOf(place)) }],
        [],
      ]),
  };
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
  const told = () =>
    [listed(was), 'removed:', listed(delta.removed), 'added:', listed(delta.added)].join('\n');
  return { before: policy.engine, after: draft.after, delta, org: ORG, now: NOW, told };
}

const KINDS = Object.keys(changes({ alike: '', onGroups: '', other: '' }));

test('an accepted change gives nobody, in any world, what its author does not hold there', async () => {
  const { note, expectEach } = tally();
  const cases = fc
    .tuple(palette, of(...KINDS))
    .chain(([texts, kind]) => fc.tuple(of(kind), policy(texts), changes(texts)[kind]));
  for (const [kind, base, edit] of fc.sample(cases, {
    seed: seed(160),
    numRuns: 1000,
    unbiased: true,
  })) {
    const staged = await stage(base, edit);
    if (await escalationByChange(staged, AUTHOR)) {
      note(`refused ${kind}`);
      continue;
    }
    const change = new Change(staged.before, staged.after);
    const outcomes = new Set([`accepted ${kind}`]);
    for (const gain of change.doubtfulGains()) {
      if (change.authorHolds(gain)) {
        if (change.meetsDenyOfAuthor(gain)) outcomes.add('gave past a deny that binds both');
        continue;
      }
      const exception = change.exceptionFor(gain);
      if (!exception) throw new Error(`Gave ${JSON.stringify(gain)} under\n${staged.told()}`);
      outcomes.add(`excused by ${exception}`);
    }
    outcomes.forEach(note);
  }
  expectEach(10, ...KINDS.flatMap((kind) => [`refused ${kind}`, `accepted ${kind}`]));
  expectEach(3, 'gave past a deny that binds both', 'excused by ownership', 'excused by a share');
});

test('an empty role is given nothing, in any world, that the author does not hold there', async () => {
  const { note, expectEach } = tally();
  const role = of('role:new');
  const cases = palette.chain((texts) =>
    fc.tuple(
      policy(texts),
      twinDenies(texts.alike),
      permission('allow', role, someOf(texts), of('*:*', 'doc:*', ...NAMED)),
      fc.boolean(),
    ),
  );
  for (const [base, [deny, twin], allow, isInRole] of fc.sample(cases, {
    seed: seed(161),
    numRuns: 300,
    unbiased: true,
  })) {
    const ofRole = isInRole ? [{ ...twin, subject: 'role:new' }] : [];
    const staged = await stage(base, [isInRole ? [deny] : [deny, twin], [], [allow, ...ofRole]]);
    if (await escalationByAllows(staged, distinct([allow]), AUTHOR)) {
      note('refused');
      continue;
    }
    const change = new Change(staged.before, staged.after);
    // What comes through a container, or only to an owner, is vetted when someone joins the role.
    const isOfRole = (gain: Gain) =>
      !gain.owner &&
      staged.after.lists
        .explain(gain, gain.at)
        .matches.some(({ rule }) => rule.subject === 'role:new' && rule.effect === 'allow');
    const gains = [...change.doubtfulGains([{ user: 'nobody', roles: ['new'] }])].filter(isOfRole);
    const beyond = gains.find((gain) => !change.authorHolds(gain));
    if (beyond) throw new Error(`Gave ${JSON.stringify(beyond)} under\n${staged.told()}`);
    note('accepted');
    if (gains.some((gain) => change.meetsDenyOfAuthor(gain))) note('gave past a deny');
  }
  expectEach(5, 'refused', 'accepted', 'gave past a deny');
});
