import fc from 'fast-check';
import { visitAccessChanges } from '../../src/engine/difference/access-changes';
import { attributesFor, gainsIn, someConditions, withConditions } from '../laws/worlds';
import { everyQuestion, NOW, randomChange, stagedChange } from '../support/random-policy';
import { rules as fromLines } from '../support/rules';
import { seed } from '../support/seed';
import { policyOf } from './rules';

const FIELDS = ['user', 'org', 'type', 'id', 'action'];

function covers(access, question): boolean {
  if ((access.if_owner || access.id === '@own') && !question.owner) return false;
  if (access.except?.includes(question.id)) return false;
  return FIELDS.every((field) => [question[field], '*', '@own'].includes(access[field]));
}

test('the difference in access agrees with checks before and after', async () => {
  let changes = 0;
  const holds = async (change) => {
    const { before, after, delta } = await stagedChange(change);
    const listed = await changesBetween(before, after, delta);
    const shiftOf = (question) => {
      const [was, is] = [before, after].map((engine) => engine.check(question).allowed);
      return was === is ? undefined : is ? 'gained' : 'lost';
    };

    for (const question of everyQuestion()) {
      const shift = shiftOf(question);
      if (!shift) continue;
      changes++;
      if (!listed[shift].some((access) => covers(access, question)))
        throw new Error(`Not listed: ${JSON.stringify(question)}`);
    }
    for (const [direction, entries] of Object.entries(listed)) {
      expect(new Set(entries.map((access) => JSON.stringify(access))).size).toBe(entries.length);
      for (const access of entries) {
        const owner = access.if_owner || access.id === '@own' ? access.user : undefined;
        const named = Object.fromEntries(
          FIELDS.map((field) => [field, access[field].replace(/^(\*|@own)$/, 'unused')]),
        );
        // Where only the id is open, it must hold for every id that is not excepted.
        const ids =
          named.id === 'unused' && named.type !== 'unused' && named.action !== 'unused'
            ? ['unused', '1', '2']
            : [named.id];
        for (const id of ids) {
          const holdsHere = shiftOf({ ...named, id, owner: owner && named.user }) === direction;
          expect([access, id, holdsHere]).toEqual([access, id, !access.except?.includes(id)]);
        }
      }
    }
  };
  await fc.assert(fc.asyncProperty(randomChange, holds), { seed: seed(6), numRuns: 200 });
  expect(changes).toBeGreaterThan(1000);
});

async function changesBetween(before, after, delta) {
  const listed = { gained: [], lost: [] };
  await visitAccessChanges(
    { before, after, delta, at: NOW, limit: Infinity },
    (direction, access) => listed[direction].push(access),
  );
  return listed;
}

test('what shifts in any world is listed, and what is listed without conditions shifts in all', async () => {
  const seen = { inSomeWorlds: 0, certain: 0, conditional: 0 };
  const holds = async ([base, more, dropped], conditions, reworded) => {
    const rules = withConditions(base, conditions);
    // A rule that is dropped may come back with another condition, or none.
    const again = withConditions(base.slice(0, reworded), conditions.toReversed());
    const { before, after, delta } = await stagedChange([
      rules,
      [...withConditions(more, conditions), ...again],
      [...dropped, ...again.map((_, at) => at + 2)],
    ]);
    const listed = await changesBetween(before, after, delta);
    const worlds = attributesFor(before, after).all;
    for (const [direction, engines] of [
      ['gained', [before, after]],
      ['lost', [after, before]],
    ] as const) {
      for (const question of everyQuestion()) {
        if (question.org !== 'o') continue;
        const covering = listed[direction].filter((access) => covers(access, question));
        const { length } = gainsIn(worlds, engines, question, NOW);
        if (length > 0 && covering.length === 0)
          throw new Error(`Not listed as ${direction}: ${JSON.stringify(question)}`);
        seen.inSomeWorlds += Number(length > 0 && length < worlds.length);
      }
      for (const access of listed[direction]) {
        seen[access.conditions ? 'conditional' : 'certain']++;
        if (access.conditions) continue;
        const named = Object.fromEntries(
          FIELDS.map((field) => [field, access[field].replace(/^(\*|@own)$/, 'unused')]),
        );
        const owner = access.if_owner || access.id === '@own' ? named.user : undefined;
        const isOnlyIdOpen = named.id === 'unused' && access.type !== '*' && access.action !== '*';
        for (const id of isOnlyIdOpen ? ['unused', '1', '2'] : [named.id]) {
          if (access.except?.includes(id)) continue;
          if (gainsIn(worlds, engines, { ...named, id, owner }, NOW).length < worlds.length)
            throw new Error(`Not always ${direction}: ${JSON.stringify({ access, id })}`);
        }
      }
    }
  };
  await fc.assert(fc.asyncProperty(randomChange, someConditions, fc.nat(2), holds), {
    seed: seed(163),
    numRuns: 150,
    endOnFailure: true,
  });
  expect(Math.min(...Object.values(seen))).toBeGreaterThan(50);
});

describe('a plan with conditions', () => {
  const [DRAFT, OFFICE] = ["resource.status == 'draft'", 'context.office'];
  const ALLOW = 'p, user:ana, acme, doc, 1, read, allow';
  const DENY = 'p, members, acme, doc, 1, read, deny';
  const IN_T = "'team:t' in user.groups";
  const JOIN = 'g, user:ana, team:t, acme';
  const FOR_TEAM = `${ALLOW}, when ${IN_T} && ${OFFICE}`;

  // Each gives the rules that stay, go and come, and the conditions of the gain and of the loss.
  test.each([
    ['a new conditional allow', [], [], [`${ALLOW}, when ${DRAFT}`], [[DRAFT]], []],
    ['one beside a plain allow', [ALLOW], [], [`${ALLOW}, when ${DRAFT}`], [], []],
    ['a condition put on an allow', [], [ALLOW], [`${ALLOW}, when ${DRAFT}`], [], [[DRAFT]]],
    ['a condition taken off an allow', [], [`${ALLOW}, when ${DRAFT}`], [ALLOW], [[DRAFT]], []],
    [
      'one condition in the place of another',
      [],
      [`${ALLOW}, when ${DRAFT}`],
      [`${ALLOW}, when ${OFFICE}`],
      [[OFFICE, DRAFT]],
      [[OFFICE, DRAFT]],
    ],
    ['a new conditional deny', [ALLOW], [], [`${DENY}, when ${OFFICE}`], [], [[OFFICE]]],
    ['a lifted conditional deny', [ALLOW], [`${DENY}, when ${OFFICE}`], [], [[OFFICE]], []],
    ['a condition put on a deny', [ALLOW], [DENY], [`${DENY}, when ${OFFICE}`], [[OFFICE]], []],
    ['an allow under a conditional deny', [`${DENY}, when ${OFFICE}`], [], [ALLOW], [[OFFICE]], []],
    ['an allow under a deny for others', [`${DENY}, when ${IN_T}`], [], [ALLOW], [undefined], []],
    ['joining, which turns an allow', [FOR_TEAM], [], [JOIN], [[`${IN_T} && ${OFFICE}`]], []],
    ['leaving, which turns an allow', [FOR_TEAM], [JOIN], [], [], [[`${IN_T} && ${OFFICE}`]]],
    ['joining, which turns a deny', [ALLOW, `${DENY}, when ${IN_T}`], [], [JOIN], [], [undefined]],
    ['joining another team', [FOR_TEAM, JOIN], [], ['g, user:ana, team:u, acme'], [], []],
  ])('shows %s', async (_, staying, removed, added, gained, lost) => {
    const rulesOf = (lines) => fromLines(...lines).map((rule) => ({ ...rule, source: 'api' }));
    const policy = await policyOf(
      rulesOf(['g, user:ana, role:staff, acme', ...staying, ...removed]),
    );
    const delta = { removed: rulesOf(removed), added: rulesOf(added) };
    const draft = policy.draft();
    await draft.stage(delta);
    const entry = { user: 'ana', org: 'acme', type: 'doc', id: '1', action: 'read' };
    const entries = (lists) => lists.map((conditions) => ({ ...entry, conditions }));
    expect(await changesBetween(policy.engine, draft.after, delta)).toEqual({
      gained: entries(gained),
      lost: entries(lost),
    });
  });
});
