import fc from 'fast-check';
import { markOf } from '../../src/engine/difference/access';
import { visitAccessChanges } from '../../src/engine/difference/access-changes';
import { BothSides } from '../../src/engine/difference/both-sides';
import { ConditionalShifts } from '../../src/engine/difference/conditional-shift';
import { attributesFor, gainsIn, someConditions, withConditions } from '../laws/worlds';
import { NOW } from '../support/random-policy';
import {
  ACTIONS,
  ancestorsIn,
  edited,
  OBJECTS,
  randomEdit,
  randomTrees,
  treePolicy,
  TYPES,
  USERS,
} from '../support/random-trees';
import { seed } from '../support/seed';
import { policyOf, rule, times } from './rules';

async function planOf(policy, delta, limit = Infinity) {
  const draft = policy.draft();
  await draft.stage(delta);
  const sides = { before: policy.engine, after: draft.after };
  const lines = [];
  await visitAccessChanges({ ...sides, delta, at: NOW, limit }, (direction, access) =>
    lines.push({ direction, ...access }),
  );
  return { ...sides, delta, lines };
}

const fits = (pattern, { type, id }) =>
  pattern.type === type && ['*', '@own', id].includes(pattern.id);

/** What is wrong with some lines as an account of the objects that shift, if anything is. */
function faultIn(lines, shifting, alike, above) {
  const isInside = (object, tops = []) =>
    above(object).some((each) => tops.some((top) => fits(top, each)));
  for (const type of TYPES) {
    const ofType = lines.filter((line) => line.type === type && !line.only_inside);
    const wide = ofType.find(({ id }) => id === '*' || id === '@own');
    const objects = OBJECTS.filter((object) => object.type === type);
    const named = objects.filter(({ id }) => ofType.some((line) => line.id === id));
    const implied = objects.filter(
      (object) => wide && !wide.except?.includes(object.id) && !isInside(object, wide.not_in),
    );
    if (!named.every((object) => shifting.includes(object))) return `a ${type} is listed wrongly`;
    if (!implied.every((object) => alike.includes(object))) return `${type} * is too wide`;

    const countIn = (line) => line.inside?.types.find((each) => each.type === type)?.count ?? 0;
    const rest = shifting.filter((object) => object.type === type && !named.includes(object));
    const counted = lines.reduce((sum, line) => sum + countIn(line), 0);
    if (counted > rest.length) return `${type} is counted too often`;
    if (counted < rest.filter((object) => !implied.includes(object)).length)
      return `a ${type} is missing`;
    for (const line of lines) {
      if (countIn(line) > rest.filter((object) => isInside(object, [line])).length)
        return `a ${type} is counted in the wrong line`;
    }
  }
  return undefined;
}

const markOfLine = ({ direction, conditions = [] }) => markOf(direction, conditions);

/** Holds a plan's lines and counts to `marksOf`, which says how one question's answer shifts. */
function requireAccount(plan, first, rules, marksOf: (question) => readonly string[]) {
  const ancestors = new Map(OBJECTS.map((object) => [object, ancestorsIn(rules, object)]));
  const listed = plan.lines.filter(({ org }) => org === 'o');

  for (const user of USERS) {
    // The user `*` is whoever no rule names, and the org `*` any org in which none names the user.
    const naming = [...first, ...rules].filter(({ subject }) => subject === `user:${user}`);
    if (naming.length > 0 && naming.every(({ org }) => org === '*')) continue;
    const lines = listed.filter((line) => line.user === (naming.length > 0 ? user : '*'));
    for (const action of ACTIONS) {
      const shifts = OBJECTS.map((object) =>
        [undefined, user].map((owner) => marksOf({ user, org: 'o', action, ...object, owner })),
      );
      for (const mark of new Set([...shifts.flat(2), ...lines.map(markOfLine)])) {
        for (const side of [0, 1]) {
          const alike = OBJECTS.filter((_, at) => shifts[at][side].includes(mark));
          const shifting = alike.filter(
            (object) => side === 0 || !shifts[OBJECTS.indexOf(object)][0].includes(mark),
          );
          const ofSide = lines.filter(
            (line) =>
              markOfLine(line) === mark &&
              Boolean(line.if_owner || line.id === '@own') === (side === 1),
          );
          const inTrees = plan.after.hierarchy.typesIn('o').all;
          const faultFor = (name) => {
            const some = ofSide.filter((line) => line.action === name && inTrees.has(line.type));
            const only = (objects) => objects.filter(({ type }) => inTrees.has(type));
            return faultIn(some, only(shifting), only(alike), (object) => ancestors.get(object));
          };
          const hasOwnLines = ofSide.some(
            (line) => line.action === action && inTrees.has(line.type),
          );
          const isCovered = (object) =>
            ofSide.some(
              (line) =>
                ['*', action].includes(line.action) &&
                fits({ ...line, type: line.type.replace('*', object.type) }, object),
            );
          const fault =
            (faultFor(action) && (hasOwnLines ? faultFor(action) : faultFor('*'))) ||
            (shifting.some((object) => !inTrees.has(object.type) && !isCovered(object)) &&
              'an item is missing');
          if (fault)
            throw new Error(
              `${fault}: ${JSON.stringify({ user, action, mark, side, shifting, ofSide, delta: plan.delta })}`,
            );
        }
      }
    }
  }
}

function noteFields(seen: Record<string, number>, lines) {
  for (const line of lines.filter(({ org }) => org === 'o')) {
    for (const field of ['inside', 'not_in', 'only_inside', 'if_owner'])
      seen[field] += Number(field in line);
    seen.except += Number(line.inside?.except !== undefined);
  }
}

test('a plan accounts for every object that anyone gains or loses, and counts none twice', async () => {
  const seen = { inside: 0, except: 0, not_in: 0, only_inside: 0, if_owner: 0 };
  const holds = async (first, edit) => {
    const { rules, delta } = edited(first, edit);
    const plan = await planOf(await treePolicy(first), delta);
    noteFields(seen, plan.lines);
    requireAccount(plan, first, rules, (question) => {
      const [was, is] = [plan.before, plan.after].map((engine) => engine.check(question).allowed);
      return was === is ? [] : [is ? 'gained' : 'lost'];
    });
  };
  await fc.assert(fc.asyncProperty(randomTrees, randomEdit, holds), {
    seed: seed(18),
    numRuns: 250,
    endOnFailure: true,
  });
  expect(Math.min(...Object.values(seen))).toBeGreaterThan(0);
});

test('with conditions too, each object is counted once for each way in which it may shift', async () => {
  const seen = { inside: 0, except: 0, not_in: 0, only_inside: 0, if_owner: 0 };
  const holds = async (trees, edit, conditions) => {
    const first = withConditions(trees, conditions);
    const more = withConditions(edit.more, conditions);
    const { rules, delta } = edited(first, { ...edit, more });
    const plan = await planOf(await treePolicy(first), delta);
    noteFields(
      seen,
      plan.lines.filter((line) => line.conditions),
    );

    // One object's marks take no counting. They in turn are held to checks in every world.
    const worlds = attributesFor(plan.before, plan.after).all;
    const sides = new BothSides(plan.before, plan.after);
    const byUser = new Map(
      USERS.map((user) => [user, new ConditionalShifts(sides, user, 'o', NOW)]),
    );
    const mayOwn = [...first, ...rules].some(({ id }) => id === '@own');
    requireAccount(plan, first, rules, (question) => {
      const marks = byUser.get(question.user).of(question, question.action);
      if (question.owner && !mayOwn) return marks;
      for (const [direction, engines] of [
        ['gained', [plan.before, plan.after]],
        ['lost', [plan.after, plan.before]],
      ] as const) {
        const isCertain = marks.includes(direction);
        if (!isCertain && marks.some((mark) => mark.startsWith(direction))) continue;
        if (gainsIn(worlds, engines, question, NOW).length !== (isCertain ? worlds.length : 0))
          throw new Error(`Wrongly marked: ${JSON.stringify({ question, direction, marks })}`);
      }
      return marks;
    });
  };
  await fc.assert(fc.asyncProperty(randomTrees, randomEdit, someConditions, holds), {
    seed: seed(162),
    numRuns: 100,
    endOnFailure: true,
  });
  if (seed(0) === 0) expect(Math.min(seen.inside, seen.except, seen.not_in)).toBeGreaterThan(0);
});

describe('in a company of 3,000 documents', () => {
  const company = [
    'g3 folder payroll folder finance acme',
    'g3 folder secret folder payroll acme',
    ...times(3, (n) => `g3 folder year${n} folder payroll acme`),
    ...times(2_990, (n) => `g3 doc d${n} folder year${n % 3} acme`),
    ...times(10, (n) => `g3 doc s${n} folder secret acme`),
    'g user:ana team:finance acme',
    'g user:ben team:sales acme',
    'g user:cy team:sales acme',
    'p team:finance acme folder finance can_view allow',
    'p team:sales acme folder sales can_view allow',
    'p user:cy acme folder secret read deny',
  ];
  const line = (direction, user, more) => ({
    direction,
    user,
    org: 'acme',
    action: 'read',
    ...more,
  });
  const inside = (docs, folders, more = {}) => ({
    inside: {
      total: docs + folders,
      types: [
        { type: 'doc', count: docs },
        { type: 'folder', count: folders },
      ],
      ...more,
    },
  });
  const payroll = { type: 'folder', id: 'payroll' };
  const secret = { type: 'folder', id: 'secret' };
  const move = {
    removed: [rule('g3 folder payroll folder finance acme')],
    added: [rule('g3 folder payroll folder sales acme')],
  };

  test('a move is one line for each person, found with a few decisions', async () => {
    const policy = await policyOf(company);
    const checks = jest.spyOn(policy.engine, 'check');
    expect((await planOf(policy, move)).lines).toEqual([
      line('lost', 'ana', { ...payroll, ...inside(3_000, 4) }),
      line('gained', 'ben', { ...payroll, ...inside(3_000, 4) }),
      line('gained', 'cy', { ...payroll, ...inside(2_990, 3, { except: [secret] }) }),
    ]);
    expect(checks.mock.calls.length).toBeLessThan(20);
  });

  test('the documents that someone owns are decided together', async () => {
    const owned = times(2_990, (n) => `p user:${n < 3 ? 'ben' : 'fay'} acme doc d${n} owner allow`);
    const policy = await policyOf([
      ...company,
      ...owned,
      'p user:fay acme folder sales can_view allow',
    ]);
    const checks = jest.spyOn(policy.engine, 'check');
    const { lines } = await planOf(policy, move);
    expect(lines.find(({ user }) => user === 'ben')).toEqual(
      line('gained', 'ben', {
        ...payroll,
        ...inside(2_997, 4, { except: times(3, (n) => ({ type: 'doc', id: `d${n}` })) }),
      }),
    );
    expect(lines.find(({ user }) => user === 'fay').inside.total).toBe(17);
    expect(checks.mock.calls.length).toBeLessThan(30);
  });

  test('a move costs nothing for someone whose access it leaves as it is', async () => {
    const policy = await policyOf([
      ...company.slice(0, 3_005),
      ...['payroll', 'sales'].map((id) => `p user:fay acme folder ${id} owner allow`),
    ]);
    expect((await planOf(policy, move, 100)).lines).toEqual([]);
  });

  test('a wildcard names the folders in which it changes nothing', async () => {
    const added = [rule('p user:cy acme doc * read allow')];
    expect((await planOf(await policyOf(company), { added, removed: [] })).lines).toEqual([
      line('gained', 'cy', { type: 'doc', id: '*', not_in: [secret] }),
    ]);
  });

  test('a rule on every folder counts what is in them', async () => {
    const added = [rule('p user:dee acme folder * read allow')];
    expect((await planOf(await policyOf(company), { added, removed: [] })).lines).toEqual([
      line('gained', 'dee', {
        type: 'folder',
        id: '*',
        inside: { total: 3_000, types: [{ type: 'doc', count: 3_000 }] },
      }),
    ]);
  });

  test('a condition on a rule in a folder is shown once, with all that it reaches', async () => {
    const when = 'context.office';
    const added = [{ ...rule('p user:dee acme folder payroll read allow'), when }];
    expect((await planOf(await policyOf(company), { added, removed: [] })).lines).toEqual([
      line('gained', 'dee', { ...payroll, ...inside(3_000, 4), conditions: [when] }),
    ]);
  });

  test("documents with their own conditions are not counted with one another's", async () => {
    const denies = ['context.a', 'context.b', 'context.b'].map((when, n) => ({
      ...rule(`p user:ben acme doc d${n} read deny`),
      when,
    }));
    const { lines } = await planOf(await policyOf([...company, ...denies]), move);
    const counts = lines
      .filter(({ user }) => user === 'ben')
      .map(({ conditions, inside }) => [conditions, inside.total]);
    expect(counts).toEqual([
      [undefined, 3_001],
      [['context.a'], 1],
      [['context.b'], 2],
    ]);
  });

  test('a plan that would count more objects than its budget allows is refused', async () => {
    await expect(planOf(await policyOf(company), move, 200)).rejects.toMatchObject({
      code: 'too_large',
    });
  });
});
