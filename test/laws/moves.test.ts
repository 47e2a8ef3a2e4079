// objects.test.ts makes a few hundred calls through the routes. This holds the engine's part in vetting
// a move to the same law, over many more moves and in both directions.
import fc from 'fast-check';
import { createPolicy } from '../../src/engine/create-policy';
import { isKeptOut } from '../../src/engine/difference/kept-out';
import { Move } from '../../src/engine/difference/move';
import type { Engine } from '../../src/engine/engine';
import { builtinRules } from '../../src/policy/builtin';
import { rules as fromLines } from '../support/rules';
import { seed } from '../support/seed';
import { inHours, START } from '../support/server';
import { Call } from './object-law';
import { manyMoves, OBJECTS, type Step } from './object-steps';
import { linkOf, Oracle, ORG, refOf, type StoredRule } from './oracle';

const COMMON = [
  'g, user:ana, role:workspace_admin, acme',
  'g, user:fay, role:querier, acme',
  'g, user:ben, team:t, acme',
  `g, user:cy, team:t, acme, ${inHours(1)}`,
  'p, dashboard:dash1, acme, metric, met1, can_view, allow',
  'p, collection:coll1, acme, dashboard, dash1, can_view, allow',
];

/** Each outcome that the moves must come to. */
const EXPECTED = [
  'is denied on the object',
  'is denied inside',
  'is denied what a container passes on',
  'lifts a deny',
  'trades a deny for a lesser one',
  'trades a deny for one as wide',
  'gives the mover an action',
  'gives the mover an action inside',
  'gives the mover an action only inside',
  'gives the mover only create',
  ...['anyone', 'a guest', 'a link', 'a member who will have left'].map((who) => `gives to ${who}`),
  ...['a guest', 'a link', 'a member who will have left'].map((who) => `frees ${who}`),
];

/** Gives what the move does. */
async function judge(step: Step, oracle: Oracle, before: Engine, after: Engine) {
  const call = new Call(step, START, oracle);
  const demands = [...call.demands()];
  const does = (pattern: RegExp) => demands.some(([what]) => pattern.test(what));
  const fails = (pattern: RegExp) => demands.some(([what, isMet]) => !isMet && pattern.test(what));
  const object = { org: ORG, ...refOf(step.object) };
  const move = new Move(before, after, object, START);
  // The route asks what the mover gains only once they hold all of the object.
  const holdsAll = !fails(/^is denied|^needs full_access|^takes a container/);

  const found = {
    isKeptOut: isKeptOut(before, step.by, object, ['*'], () => false),
    liftsDeny: move.liftedDenies().length > 0,
    givesToGuest: move.givesToGuest(),
    moverGains: holdsAll && (await move.gainOf(step.by)) !== undefined,
  };
  expect({ step, ...found }).toEqual({
    step,
    isKeptOut: does(/^is denied/),
    liftsDeny: does(/^lifts a deny|a lesser one$/),
    givesToGuest: does(/^gives to|^frees/) || (found.givesToGuest && call.mayGiveToGuest()),
    moverGains: holdsAll && fails(/^gives the mover/),
  });
  return demands.map(([what]) => what).filter((what) => holdsAll || !what.includes('the mover'));
}

test('the engine finds just the denies that a move meets or lifts, and the gains of movers and guests', async () => {
  const seen = new Set<string>();
  const builtin = await builtinRules();
  const holds = async ({ creators, rules, moves }) => {
    const owners = OBJECTS.map(
      (object, at) => `p, user:${creators[at]}, acme, ${object.replace(':', ', ')}, owner, allow`,
    );
    const policy = await createPolicy({ clock: () => START });
    const all = [...rules, ...fromLines(...COMMON, ...owners)];
    policy.load([...builtin, ...all.map((rule) => ({ ...rule, source: 'api' }))]);
    const { engine } = policy;
    const oracle = new Oracle([...engine.rules.find({})] as StoredRule[]);

    for (const { object, parent, by = creators[OBJECTS.indexOf(object)] } of moves) {
      const isThere = oracle.parentsOf(object).includes(parent);
      if (isThere || [object, ...oracle.contentsOf(object)].includes(parent)) continue;
      const draft = policy.draft();
      await draft.stage({
        removed: engine.hierarchy.linksOf(ORG, refOf(object)),
        added: parent ? [{ ...linkOf(object, parent), source: 'assets' }] : [],
      });
      const step: Step = { verb: 'move', by, object, parent };
      for (const what of await judge(step, oracle, engine, draft.after)) seen.add(what);
      await draft.close();
    }
  };
  await fc.assert(fc.asyncProperty(manyMoves, holds), {
    seed: seed(16),
    numRuns: 100,
    unbiased: true,
    endOnFailure: true,
  });
  if (seed(0) === 0) expect(EXPECTED.filter((what) => !seen.has(what))).toEqual([]);
});
