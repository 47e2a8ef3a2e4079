import fc from 'fast-check';
import { ok, type Calls, type Reply } from '../support/calls';
import { temporaryFolders } from '../support/folders';
import { seed } from '../support/seed';
import { HOUR, startServer, type TestServer } from '../support/server';
import { ASKERS, Call, momentsFrom, NONSENSE, type Demand } from './object-law';
import type { Step, Turn, World } from './object-steps';
import { ACTIONS, OBJECTS, questionsOf, requestOf, world } from './object-steps';
import { isAsset, objectOf, Oracle, ORG, parentOf, refOf, type StoredRule } from './oracle';
import type { Request } from './steps';

const WORLDS = 10;

/** Each of these must be met by some call, and be the only fault of another. */
const BOTH_WAYS = {
  move: [
    "comes with the user's own key",
    'needs full_access with no end',
    'leaves a parent',
    'enters a parent',
    'takes a container along',
    'lifts a deny',
    'trades a deny for a lesser one',
    'gives the mover an action',
    'gives the mover an action inside',
    'gives to a guest',
    'gives to a link',
    'gives to anyone',
  ],
  share: [
    'needs share and the role',
    'is for a guest',
    'gives what is inside',
    'gives transfer itself',
    'names an owner',
  ],
  create: ['needs create', 'enters a parent'],
  delete: ["comes with the user's own key", 'needs delete'],
  unshare: ['needs share'],
};
const EXPECTED = [
  ...Object.entries(BOTH_WAYS).flatMap(([verb, demands]) =>
    demands.flatMap((what) => [`${verb} accepted: ${what}`, `${verb} refused: ${what}`]),
  ),
  'move accepted: is by a guest',
  "move accepted: is a guest's dry run in which a stranger gains",
  'move refused: makes a cycle',
  'move refused: may leave only some of its parents',
  'move refused: is denied on the object',
  'move refused: is denied inside',
  'move refused: is denied what a container passes on',
  'share accepted: is by a guest',
  'share refused: gives more or for longer',
  'share refused: is denied read or share inside',
  'share refused: names an owner while denied',
  'share refused: names an owner without the rights',
  "create refused: comes with the user's own key",
  'create refused: takes an id that has a share',
  'create refused: takes an id that has a parent',
  'create refused: takes an id that has contents',
  'create refused: takes an id that rules name',
  'delete refused: has contents',
  'ask accepted: has a hidden parent',
  'ask accepted: is explained by a hidden ancestor',
  'ask accepted: may list the shares of a hidden ancestor',
  'ask accepted: may act on a hidden object',
  'ask accepted: inherits a deny on a hidden object',
  'an answer names an object',
];

const seen = new Map<string, number>();
const timesSeen = (outcome: string) => seen.get(outcome) ?? 0;
const note = (outcome: string) => seen.set(outcome, timesSeen(outcome) + 1);

function breach(law: string, details: unknown): never {
  throw new Error(`${law}: ${JSON.stringify(details)}`);
}

const unmetAmong = (demands: Demand[]) => [
  ...new Set(demands.filter(([, isMet]) => !isMet).map(([what]) => what)),
];

function outcomesOf({ verb, by }: Step, demands: Demand[]): string[] {
  const unmet = unmetAmong(demands);
  if (unmet.length > 0) return unmet.length > 1 ? [] : [`${verb} refused: ${unmet[0]}`];
  const byGuest = by === 'gus' ? ['is by a guest'] : [];
  const traits = [...demands.map(([what]) => what), ...byGuest];
  return [`${verb} accepted`, ...traits.map((what) => `${verb} accepted: ${what}`)];
}

/** Plays one world's turns on one server. */
class Play {
  private readonly keys = new Map<string, Calls>();
  private readonly deletedAssets = new Set<string>();
  private oracle = new Oracle([]);

  constructor(private readonly server: TestServer) {}

  private get now() {
    return this.server.time.now;
  }

  private get ledger() {
    return this.server.runtime.ledger;
  }

  async setUp({ creators, absent, ends_at, rules }: World) {
    const { server } = this;
    const forSetUp = ['p, members, acme, *, *, create, allow'];
    await server.add(
      'g, user:ana, role:workspace_admin, acme',
      'g, user:fay, role:querier, acme',
      'g, user:ben, role:viewer, acme',
      'g, user:ben, team:t, acme',
      `g, user:cy, team:t, acme${ends_at ? `, ${ends_at}` : ''}`,
      'g, user:gus, role:viewer, globex',
      'p, user:fay, acme, folder, *, create, allow',
      'p, team:t, acme, doc, *, create, allow',
      'p, team:t, acme, project, *, create, allow',
      ...forSetUp,
    );
    await ok(server.admin.put('/v1/orgs/acme/settings', { partners: ['globex'] }));
    await ok(server.admin.put('/v1/orgs/globex/settings', { partners: ['acme'] }));
    const steps = [
      ...OBJECTS.map((object, at) => ({ verb: 'create', by: creators[at], object })),
      { verb: 'passOn', by: 'ana', object: 'metric:met1', parent: 'dashboard:dash1' },
      { verb: 'passOn', by: 'ana', object: 'dashboard:dash1', parent: 'collection:coll1' },
    ] as Step[];
    for (const step of steps)
      if (step.by && !absent.includes(step.object)) await ok(this.send(step, requestOf(step)));
    await server.remove(...forSetUp);
    const placesAbsent = (rule: StoredRule) =>
      rule.kind === 'parent' &&
      [objectOf(rule), parentOf(rule)].some((end) => absent.includes(end));
    await this.take({ add: rules.filter((rule) => !placesAbsent(rule)) });
  }

  async take(turn: Turn) {
    if ('wait' in turn) this.server.time.now += HOUR;
    else if ('add' in turn) {
      const isNew = (rule: StoredRule, at: number) =>
        turn.add.findIndex((other) => identityOf(other) === identityOf(rule)) === at;
      const { now } = this;
      const add = turn.add.filter(isNew).filter((rule) => !(Date.parse(rule.expires_at!) <= now));
      if (add.length > 0) await ok(this.server.admin.post('/v1/rules', { add }));
      this.oracle = this.readRules();
    } else {
      const step = this.mostTelling(turn);
      if (!step) return;
      await (step.verb === 'ask' ? this.ask(step) : this.call(step)).catch((cause) => {
        const rules = this.oracle.rules.filter(({ org }) => org === ORG).map(identityOf);
        throw new Error([JSON.stringify(step), cause.message, ...rules].join('\n'), { cause });
      });
    }
  }

  /** The laws rest on the oracle, so it must give the server's answers. */
  compareWithServer() {
    const { oracle, now } = this;
    for (const at of momentsFrom(now, oracle.rules))
      for (const object of OBJECTS)
        for (const action of ACTIONS)
          for (const asker of ASKERS) {
            const access = { object, action, at, withLink: false, ...asker };
            const { user, withPublic, withLink: link } = access;
            const question = { user, org: ORG, action, link, ignorePublicGrants: !withPublic };
            const { allowed } = this.ledger.engine.check({ ...question, ...refOf(object) }, at);
            if (allowed !== oracle.allows(access)) breach('The oracle disagrees', access);
          }
  }

  /**
   * Most random calls fail for several dull reasons at once. So of a turn's calls, this takes the one
   * whose outcome has been the rarest.
   */
  private mostTelling(steps: Step[]): Step | undefined {
    let best: { step?: Step; times: number } = { times: Infinity };
    for (const step of steps) {
      const isThere = !this.deletedAssets.has(step.object);
      if (isAsset(step.object) && isThere === (step.verb === 'create')) continue;
      if (Date.parse(step.expires_at!) <= this.now) continue;
      const times = this.rarityOf(step, best.times);
      if (times < best.times) best = { step, times };
      if (times === 0) break;
    }
    return best.step;
  }

  /** How often the call's rarest outcome has been seen. Gives up once that cannot be under `limit`. */
  private rarityOf(step: Step, limit: number): number {
    const demands: Demand[] = [];
    const rarity = () => Math.min(...outcomesOf(step, demands).map(timesSeen));
    for (const demand of new Call(step, this.now, this.oracle).demands()) {
      demands.push(demand);
      if (demand === NONSENSE || (!demand[1] && rarity() >= limit)) return Infinity;
    }
    return rarity();
  }

  private async call(step: Step) {
    const { oracle: before, now } = this;
    const { verb, by, object, parent, dryRun } = step;
    const reply = await this.send(step, requestOf(step));
    const isAccepted = reply.status < 400;
    const after = isAccepted && !dryRun ? this.readRules() : undefined;
    const call = new Call(step, now, before, after);
    const demands = [...call.demands()];
    const unmet = unmetAmong(demands);

    if (isAccepted && unmet.length > 0) breach('Accepted, although it', unmet);
    const isInDoubt = () => call.mayGiveToGuest() && !call.manages('share_externally');
    if (!isAccepted && unmet.length === 0 && verb === 'move' && !isInDoubt())
      breach('Refused for no reason', reply.body);
    if (isAccepted || unmet.length > 0) outcomesOf(step, demands).forEach(note);

    // A container's answer has a stub of each item, which test/assets/law.test.ts judges.
    if (verb !== 'passOn') this.judgeAnswer(by, reply, [object, parent], after);
    const { gained = [], lost = [] } = reply.body.access ?? {};
    const stranger = [...gained, ...lost].find(({ user }) => call.isStranger(user));
    if (stranger) breach("A guest's dry run named a stranger", stranger);
    if (!after) return;

    const isKept = (rule: StoredRule) => after.rules.includes(rule);
    const mayGo = (rule: StoredRule) =>
      rule.effect === 'allow' ||
      (rule.kind === 'parent' && objectOf(rule) === object && ['move', 'delete'].includes(verb));
    const removed = before.rules.filter((rule) => !isKept(rule) && !mayGo(rule));
    if (removed.length > 0) breach('Removed a deny, or a way to inherit one', removed);
    if (verb === 'move' && after.parentsOf(object).join() !== (parent ?? ''))
      breach('Left other parents', after.parentsOf(object));
    if (verb === 'delete' && isAsset(object)) this.deletedAssets.add(object);
    if (verb === 'create') this.deletedAssets.delete(object);
    this.oracle = after;
  }

  private async ask(step: Step) {
    const { oracle, now: at } = this;
    const { by: user, object } = step;
    const readsAudit = oracle.allows({ user, object: `org:${ORG}`, action: 'read_audit', at });
    // A rule for every type also names an object of the type that is asked about.
    const namesakes = OBJECTS.filter((each) => {
      const { id } = refOf(each);
      return (
        oracle.permissions.some((rule) => objectOf(rule) === `*:${id}`) &&
        oracle.mayKnowOf(user, `${refOf(object).type}:${id}`, at)
      );
    });
    for (const request of questionsOf(step)) {
      const [, path] = request;
      const reply = await this.send(step, request);
      if (reply.status === 400) breach('The test asked wrongly', [path, reply.body]);
      if (readsAudit && path.endsWith('permissions')) continue;
      const isAboutType = /list|search|permissions/.test(path);
      this.judgeAnswer(user, reply, isAboutType ? namesakes : [object]);
      for (const { from } of path.includes('sharing') ? (reply.body.data ?? []) : []) {
        if (from && !oracle.allows({ user, object: objectOf(from), action: 'read', at }))
          breach('A share came from an ancestor that may not be read', from);
      }
    }
    outcomesOf(step, [...new Call(step, at, oracle).demands()]).forEach(note);
  }

  private async send({ by, ownKey, dryRun }: Step, [method, path, body]: Request): Promise<Reply> {
    if (ownKey && !this.keys.has(by)) this.keys.set(by, await this.server.ownKey(by));
    const { revision } = this.ledger;
    const reply = await (ownKey ? this.keys.get(by)! : this.server.as(by))[method](path, body);
    if (reply.status >= 500) breach('The server failed', [path, reply.body]);
    if (reply.status >= 400 || dryRun) {
      const { rules } = this.readRules();
      const isSame =
        rules.length === this.oracle.rules.length &&
        rules.every((rule) => this.oracle.rules.includes(rule));
      if (this.ledger.revision !== revision || !isSame)
        breach('A refused call or a dry run made a change', [path, reply.body]);
    }
    return reply;
  }

  private readRules(): Oracle {
    return new Oracle([...this.ledger.engine.rules.find({})] as StoredRule[]);
  }

  private judgeAnswer(user: string, { body }: Reply, given: unknown[], after = this.oracle) {
    const text = JSON.stringify(body);
    for (const object of OBJECTS) {
      if (given.includes(object) || !text.includes(refOf(object).id)) continue;
      if (![this.oracle, after].some((oracle) => oracle.mayKnowOf(user, object, this.now)))
        breach('An answer named a hidden object', { object, body });
      note('an answer names an object');
    }
  }
}

function identityOf(rule: StoredRule): string {
  const { subject, group, type, id, action, effect, parent_type, parent_id } = rule;
  return [subject, group, type, id, action, effect, parent_type, parent_id].filter(Boolean).join();
}

const newFolder = temporaryFolders();

test('no run of calls on objects gives, frees or shows what its callers could not', async () => {
  // Without `fc.assert`, whose report would bury the broken law under thousands of steps.
  for (const each of fc.sample(world, { seed: seed(15), numRuns: WORLDS, unbiased: true })) {
    const server = await startServer({ dataDir: newFolder() }, { sweeps: false });
    try {
      const play = new Play(server);
      await play.setUp(each);
      for (const turn of each.turns) await play.take(turn);
      play.compareWithServer();
    } finally {
      await server.close();
    }
  }
  expect(Math.min(timesSeen('move accepted'), timesSeen('share accepted'))).toBeGreaterThan(15);
  // Some outcomes are rare, so only the fixed seed is sure to meet them all.
  if (seed(0) === 0) expect(EXPECTED.filter((outcome) => timesSeen(outcome) === 0)).toEqual([]);
});
