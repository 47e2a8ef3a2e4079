import fc from 'fast-check';
import { escalationByChange } from '../../src/engine/difference/escalation';
import { everyQuestion, NOW, randomChange, stagedChange, TIMES } from '../support/random-policy';
import { seed } from '../support/seed';

const ORG = 'o';
const QUESTIONS = [...everyQuestion(['transfer'])]
  .filter(({ org }) => org === ORG)
  // A rule on any type speaks of the type `org` too, which the author's rights name.
  .flatMap((question) => {
    if (question.type !== 'other') return [question];
    const action = question.action === 'filter' ? 'manage_members' : question.action;
    return [question, { ...question, type: 'org', action }];
  })
  .flatMap((question) => [question, { ...question, ignorePublicGrants: true }]);

/** What docs/security.md promises, found by asking every question at every moment. */
function judge({ before, after }, author) {
  const asAuthor = (question) => ({ ...question, user: author, owner: question.owner && author });
  const manages = (action, at) =>
    before.check({ user: author, org: ORG, type: 'org', id: ORG, action }, at).allowed;
  const isDenied = (question, at) => before.check(question, at).reason === 'denied';

  function isExcepted(question, at) {
    const { user, action } = question;
    if (user === author) return false;
    const mayPassOnShares =
      manages('manage_members', at) &&
      manages('manage_roles', at) &&
      [action, 'read'].every(
        (each) => !isDenied({ ...question, user: author, owner: author, action: each }, at),
      ) &&
      (action === 'transfer' || !isDenied(question, at));
    return after.lists.explain(question, at).matches.some(({ rule }) => {
      if (rule.subject !== `user:${user}`)
        return mayPassOnShares && rule.source === 'assets' && rule.subject !== 'anyone';
      const isOwnership = rule.action === 'owner' && rule.type !== '*' && /^\d$/.test(rule.id);
      return isOwnership && before.rules.get(rule) === rule;
    });
  }

  let verdict = 'accepted';
  for (const at of TIMES) {
    const joins = (user) => after.isMember(user, ORG, at) && !before.isMember(user, ORG, at);
    const belongs = before.isMember(author, ORG, at) || manages('manage_members', at);
    if (!belongs && ['a', 'b', 'c'].some(joins)) return 'refused';
    for (const question of QUESTIONS) {
      if (!after.check(question, at).allowed || before.check(question, at).allowed) continue;
      if (before.check(asAuthor(question), at).allowed) continue;
      if (!isExcepted(question, at)) return 'refused';
      verdict = 'excepted';
    }
  }
  return verdict;
}

const permission = (subject, type, id, action, effect = 'allow') => ({
  ...{ kind: 'permission', org: ORG },
  ...{ subject, type, id, action, effect },
});

/** A share, now and then of `owner`, on one object. */
const shares = fc.array(
  fc
    .tuple(
      fc.constantFrom('user:b', 'user:c', 'team:t', 'role:r', 'role:s', 'members'),
      fc.constantFrom('metric', 'dashboard'),
      fc.constantFrom('1', '2'),
      fc.constantFrom('can_view', 'owner'),
    )
    .map((values) => ({ ...permission(...values), source: 'assets' })),
  { maxLength: 6, size: 'max' },
);
const rightsOfA = fc
  .constantFrom([], ['manage_members'], ['*'], ['*'])
  .map((actions) => actions.map((action) => permission('user:a', 'org', '*', action)));
const OWNER = ['can_edit', 'transfer'].map((includes) => ({
  kind: 'bundle',
  name: 'owner',
  includes,
}));

test('a change is refused exactly when someone gains, at any time, what its author does not hold', async () => {
  const verdicts = { refused: 0, accepted: 0, excepted: 0 };
  const holds = async ([base, more, dropped], shared, rights, author) => {
    // An org's administration writes rules of that org alone, and no bundles.
    const ofOrgs = base.filter((rule) => rule.org !== '*' && rule.kind !== 'bundle');
    const staged = await stagedChange(
      [[...ofOrgs, ...shared, ...rights], more.filter((rule) => rule.org === ORG), dropped],
      OWNER,
    );
    const verdict = judge(staged, author);
    const found = await escalationByChange({ ...staged, org: ORG, now: NOW }, author);
    expect([found, found !== undefined]).toEqual([found, verdict === 'refused']);
    verdicts[verdict]++;
  };
  const authors = fc.constantFrom('a', 'a', 'b');
  await fc.assert(fc.asyncProperty(randomChange, shares, rightsOfA, authors, holds), {
    seed: seed(7),
    numRuns: 400,
  });
  expect(Math.min(verdicts.refused, verdicts.accepted)).toBeGreaterThan(50);
  // An exception is rare, so only the fixed seed is sure to meet one.
  if (seed(0) === 0) expect(verdicts.excepted).toBeGreaterThan(0);
});
