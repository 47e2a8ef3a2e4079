import fc from 'fast-check';
import { sweep } from '../../src/ledger/sweeper';
import type { Calls, Reply } from '../support/calls';
import { temporaryFolders } from '../support/folders';
import { seed } from '../support/seed';
import { HOUR, startServer, type TestServer } from '../support/server';
import type { Access, StoredRule } from './oracle';
import {
  endOf,
  homeOf,
  isContainer,
  isPersonalShare,
  objectOf,
  Oracle,
  ORG,
  refOf,
} from './oracle';
import type { Request, Step } from './steps';
import { ADMIN_OF, ASSETS, questionsOf, requestOf, run, SET_UP, USERS } from './steps';

const ROUNDS = 4;
const THE_ORG = `org:${ORG}`;
const RIGHTS = [
  ...ASSETS.flatMap((object) =>
    ['read', 'update', 'share', 'transfer'].map((action) => ({ object, action })),
  ),
  ...['read', 'manage_members'].map((action) => ({ object: THE_ORG, action })),
];
const ASSET_VERBS = ['create', 'delete', 'share', 'unshare', 'link', 'passOn'];

/** How often each thing happened that gives a law something to judge. */
const seen = {
  'a call is refused': 0,
  'time lifts a deny': 0,
  'an ended share is still stored': 0,
  'a member comes back without their share': 0,
  'a guest comes back without their share': 0,
  "a partnership's end ends a share": 0,
  'the caller held it': 0,
  'a gain begins later': 0,
  'a gain comes through a container': 0,
  'a creator owns it': 0,
  'an owner is no longer denied': 0,
  'an owner stays for longer': 0,
  'a partner keeps a guest for longer': 0,
  'an admin adds someone to a group with a share': 0,
  'an admin names an owner': 0,
  'a revert gives something': 0,
  'a revert is refused for a removed user': 0,
  'a revert is refused for a deleted team': 0,
  'an answer names an asset': 0,
  'an answer names a person': 0,
  'a user asks about a hidden asset': 0,
  'a user asks about a hidden asset with an open link': 0,
};
type Happening = keyof typeof seen;

const textOf = (rule: StoredRule) => JSON.stringify(rule, Object.keys(rule).sort());
const shareKey = (subject: string, object: string) => `${subject} ${object}`;

function without(rules: StoredRule[], others: StoredRule[]): StoredRule[] {
  const texts = new Set(others.map(textOf));
  return rules.filter((rule) => !texts.has(textOf(rule)));
}

function breach(law: string, details: unknown): never {
  throw new Error(`${law}: ${JSON.stringify(details)}`);
}

interface Change {
  revision: number;
  /** The number of the step that made it. */
  step: number;
  added: StoredRule[];
  removed: StoredRule[];
  /** The shares that it took away while they were in force. Reverting it may bring these back. */
  cutShort: string[];
}

/** Plays steps on one server, and remembers what the stored rules alone do not tell. */
class Play {
  private readonly keys = new Map<string, Calls>();
  private readonly partnersListedBy = new Map<string, string[]>();
  /** Shares whose holder has left, with the org they came through. Only a new gift revives one. */
  private readonly ended = new Map<string, string>();
  /** For `org subject`, the last step at which that user left or that team was deleted. */
  private readonly removedAt = new Map<string, number>();
  private readonly changesByUsers: Change[] = [];
  private stored: StoredRule[] = [];
  private oracle = new Oracle([]);
  private count = 0;

  constructor(private readonly server: TestServer) {}

  private get now() {
    return this.server.time.now;
  }

  private get ledger() {
    return this.server.runtime.ledger;
  }

  async take(step: Step) {
    this.count++;
    if (step.verb === 'ask') return this.ask(step.by!, step.asset!);
    const { oracle: before, now: earlier, stored } = this;
    const reverted = step.verb === 'revert' ? this.changesByUsers.at(-1 - step.back!) : undefined;
    let reply: Reply | undefined;
    if (step.verb === 'wait') this.server.time.now += step.hours! * HOUR;
    else if (step.verb === 'sweep') await sweep(this.ledger, () => this.now);
    else {
      reply = await this.send(step.by, requestOf(step, this.now, reverted?.revision ?? 1));
      if (reply.status >= 400) {
        seen['a call is refused']++;
        if (step.by) this.judgeAnswer(step.by, reply, [step.asset, step.container]);
        const gone = reply.status === 409 && reverted && this.removedSince(reverted, reverted);
        if (gone && gone.includes('user:')) seen['a revert is refused for a removed user']++;
        if (gone && gone.includes('team:')) seen['a revert is refused for a deleted team']++;
        return;
      }
    }

    this.stored = [...this.ledger.engine.rules.find({})] as StoredRule[];
    const [added, removed] = [without(this.stored, stored), without(stored, this.stored)];
    if (reverted) {
      const gone = this.removedSince(reverted, { added: removed, removed: added });
      if (gone) breach('A revert gave something to a subject removed since', gone);
      if (added.length > 0) seen['a revert gives something']++;
    }
    this.remember(step, before, earlier, reverted);
    if (step.by && added.length + removed.length > 0) {
      const cutShort = removed
        .filter((rule) => isPersonalShare(rule) && before.rules.includes(rule))
        .map((rule) => shareKey(rule.subject, objectOf(rule)));
      const { revision } = this.ledger;
      this.changesByUsers.push({ revision, step: this.count, added, removed, cutShort });
    }
    if (step.by) this.judgeAnswer(step.by, reply!, [step.asset, step.container]);
    if (step.verb === 'wait' || added.length + removed.length > 0)
      this.judgeAccess(step, before, earlier);
  }

  private async send(user: string | undefined, [method, path, body]: Request): Promise<Reply> {
    if (user && !this.keys.has(user)) this.keys.set(user, await this.server.ownKey(user));
    const { revision } = this.ledger;
    const reply = await (user ? this.keys.get(user)! : this.server.admin)[method](path, body);
    if (reply.status >= 500) breach('The server failed', [path, reply.body]);
    if (reply.status >= 400 && this.ledger.revision !== revision)
      breach('A refused call made a change', [path, reply.body]);
    return reply;
  }

  /** Notes who has left and which shares have ended, and makes the oracle for the new state. */
  private remember(step: Step, before: Oracle, earlier: number, reverted: Change | undefined) {
    const { verb, by, org = ORG, asset } = step;
    const asStored = new Oracle(this.stored);
    if (verb === 'partners') this.partnersListedBy.set(org, step.partners!);
    if (verb === 'deleteTeam') this.removedAt.set(`${org} team:${step.team}`, this.count);
    if (verb === 'share') this.ended.delete(shareKey(step.subject!, asset!));
    if (verb === 'create') this.ended.delete(shareKey(`user:${by}`, asset!));
    for (const key of reverted?.cutShort ?? []) this.ended.delete(key);

    for (const home of Object.keys(ADMIN_OF)) {
      for (const subject of USERS.map((user) => `user:${user}`)) {
        const was = before.isMember(subject, home, earlier);
        const is = asStored.isMember(subject, home, this.now);
        if (was && !is) this.removedAt.set(`${home} ${subject}`, this.count);
        if (!was && is && ASSETS.some((each) => this.ended.get(shareKey(subject, each)) === home))
          seen[`a ${home === ORG ? 'member' : 'guest'} comes back without their share`]++;
      }
    }

    const lists = (one: string, other: string) => this.partnersListedBy.get(one)?.includes(other);
    for (const share of [...before.rules, ...this.stored].filter(isPersonalShare)) {
      const home = homeOf(share);
      const isPartner = home === ORG || (lists(ORG, home) && lists(home, ORG));
      if (!isPartner) seen["a partnership's end ends a share"]++;
      if (!isPartner || !asStored.isMember(share.subject, home, this.now))
        this.ended.set(shareKey(share.subject, objectOf(share)), home);
    }
    const hasEnded = (rule: StoredRule) =>
      isPersonalShare(rule) && this.ended.has(shareKey(rule.subject, objectOf(rule)));
    if (this.stored.some(hasEnded)) seen['an ended share is still stored']++;
    this.oracle = new Oracle(this.stored.filter((rule) => !hasEnded(rule)));
  }

  /** A subject that has been removed since a change, and would gain if these edits were undone. */
  private removedSince({ step }: Change, { added, removed }: Pick<Change, 'added' | 'removed'>) {
    return [
      ...added.filter(({ effect }) => effect === 'deny'),
      ...removed.filter(({ effect }) => effect !== 'deny'),
    ]
      .filter((rule) => endOf(rule) > this.now)
      .flatMap((rule) => [rule.subject, rule.group].map((each) => `${homeOf(rule)} ${each}`))
      .find((recipient) => (this.removedAt.get(recipient) ?? 0) > step);
  }

  /** Access changes only when a rule expires, so now and those moments stand for all of the future. */
  private judgeAccess(step: Step, before: Oracle, earlier: number) {
    const { oracle: after, now } = this;
    const ends = [...before.rules, ...after.rules].map(endOf);
    for (const at of new Set([now, ...ends.filter((end) => end > now && end < Infinity)])) {
      for (const user of [...USERS, undefined]) {
        if (step.by) this.judgeMembership(step.by, `user:${user}`, before, at);
        for (const { object, action } of RIGHTS) {
          const access = { user, object, action, at };
          const question = { user, org: ORG, action, ...refOf(object), ignorePublicGrants: !!user };
          const { allowed } = this.ledger.engine.check(question, at);
          if (allowed !== after.allows(access))
            breach(`The server wrongly ${allowed ? 'allows' : 'refuses'}`, access);
          if (!allowed) continue;
          if (step.verb === 'wait' && at === now && before.denies({ ...access, at: earlier }))
            seen['time lifts a deny']++;
          if (before.allows(access)) continue;
          if (['wait', 'sweep'].includes(step.verb)) breach('No rule had promised', access);
          if (step.by) this.judgeGain(step, access, before);
        }
      }
    }
  }

  private judgeMembership(by: string, subject: string, before: Oracle, at: number) {
    const isGained = this.oracle.isMember(subject, ORG, at) && !before.isMember(subject, ORG, at);
    if (isGained && !before.isMember(`user:${by}`, ORG, at))
      breach('A caller kept someone a member for longer than they are one', { subject, at });
  }

  private judgeGain(step: Step, gain: Access, before: Oracle) {
    const reason = this.reasonFor(step, gain, before);
    if (!reason) breach('A caller gave what they did not hold', gain);
    seen[reason]++;
    if (!this.oracle.allows({ ...gain, at: this.now }) || before.allows({ ...gain, at: this.now }))
      seen['a gain begins later']++;
    if (this.oracle.allowsBehind(gain).every(({ subject }) => isContainer(subject)))
      seen['a gain comes through a container']++;
  }

  /** Why a caller may give this, if they may. */
  private reasonFor(step: Step, gain: Access, before: Oracle): Happening | undefined {
    const { verb, by } = step;
    const { user, object, action, at } = gain;
    const holds = (action: string, on = object) =>
      before.allows({ user: by, object: on, action, at });
    const behind = this.oracle.allowsBehind(gain);

    if (verb === 'create')
      return user === by && object === step.asset ? 'a creator owns it' : undefined;
    if (ASSET_VERBS.includes(verb)) {
      // What a container passes on is given by sharing the container, but must still be held.
      if (!holds('share', step.asset)) return undefined;
      if (holds(action)) return 'the caller held it';
      const namesOwner =
        step.role === 'owner' &&
        action === 'transfer' &&
        holds('manage_members', THE_ORG) &&
        !before.hasOwner(object, USERS, this.now);
      return namesOwner ? 'an admin names an owner' : undefined;
    }

    if (holds(action)) return 'the caller held it';
    if (user === by) return undefined;
    const ownShares = behind.filter((rule) => isPersonalShare(rule) && before.rules.includes(rule));
    // The host gave the share for as long as the partner keeps the guest, so that is not vetted.
    if (step.org && ownShares.some(({ partner }) => partner === step.org))
      return 'a partner keeps a guest for longer';
    if (ownShares.some((share) => share.action === 'owner'))
      return before.denies(gain) ? 'an owner is no longer denied' : 'an owner stays for longer';
    const mayPassOnShares =
      ['manage_members', 'manage_roles'].every((right) => holds(right, THE_ORG)) &&
      [action, 'read'].every((each) => !before.denies({ ...gain, user: by, action: each })) &&
      (action === 'transfer' || !before.denies(gain));
    const isGroupShare = (rule) => rule.source === 'assets' && !isPersonalShare(rule);
    return mayPassOnShares && behind.some(isGroupShare)
      ? 'an admin adds someone to a group with a share'
      : undefined;
  }

  private async ask(user: string, asset: string) {
    const { oracle, now: at } = this;
    const isOpen = oracle.allows({ user: undefined, object: asset, action: 'read', at });
    if (!oracle.mayKnowOf(user, asset, at))
      seen[`a user asks about a hidden asset${isOpen ? ' with an open link' : ''}`]++;
    for (const request of questionsOf(user, asset)) {
      const [, path] = request;
      const reply = await this.send(user, request);
      if (reply.status === 400) breach('The test asked wrongly', [path, reply.body]);
      // An error may repeat the id that was asked about, and so may an open link's explanation.
      const mayRepeat = reply.status >= 400 || (isOpen && path === '/v1/check');
      // These two hide no rule from someone who could read it in the audit.
      const isInAudit =
        /^roles$|permissions$/.test(path) &&
        oracle.allows({ user, object: THE_ORG, action: 'read_audit', at });
      if (!isInAudit) this.judgeAnswer(user, reply, mayRepeat ? [asset] : [], path);
      if (reply.status === 200 && /list\/users|search\/subject/.test(path)) {
        for (const { id } of reply.body.data ?? reply.body.results)
          this.judgePerson(user, id, asset);
      }
    }
  }

  private judgeAnswer(user: string, { body }: Reply, given: (string | undefined)[], path = '') {
    // Whoever may read a container is shown a stub of each item that they may not read.
    const text = JSON.stringify(body, (key, value) => {
      if (key === 'metric_ids') return undefined;
      const holdsItems = key === 'assets' || key === 'metrics';
      return holdsItems
        ? Object.values<Reply['body']>(value).filter((item) => item.has_access)
        : value;
    });
    for (const asset of ASSETS) {
      if (given.includes(asset) || !text.includes(refOf(asset).id)) continue;
      if (!this.oracle.mayKnowOf(user, asset, this.now))
        breach('An answer named a hidden asset', { asset, path, body });
      seen['an answer names an asset']++;
    }
  }

  private judgePerson(user: string, named: string, asset: string) {
    const { oracle, now: at } = this;
    const subject = `user:${named}`;
    const isKnown =
      named === user ||
      oracle.rules.some((rule) => rule.subject === subject && objectOf(rule) === asset) ||
      (oracle.isMember(subject, ORG, at) &&
        oracle.allows({ user, object: THE_ORG, action: 'read', at }));
    if (!isKnown) breach('An answer named a hidden person', named);
    seen['an answer names a person']++;
  }
}

const newFolder = temporaryFolders();

test('at no moment does anyone hold or learn what the callers could not have given them', async () => {
  async function holds(steps: Step[]) {
    const server = await startServer({ dataDir: newFolder() }, { sweeps: false });
    try {
      const play = new Play(server);
      for (const [index, step] of [...SET_UP, ...steps].entries()) {
        await play.take(step).catch((cause) => {
          const where = `Step ${index - SET_UP.length}, ${JSON.stringify(step)}`;
          throw new Error(`${where}, at ${server.time.now}. ${cause.message}`, { cause });
        });
      }
    } finally {
      await server.close();
    }
  }

  // Without `fc.assert`, whose report would bury the broken law under hundreds of steps.
  for (let round = 0; round < ROUNDS; round++) {
    const [steps] = fc.sample(run(round), { seed: seed(1000 * round), numRuns: 1, unbiased: true });
    await holds(steps);
  }
  if (seed(0) === 0) expect(Object.keys(seen).filter((name) => seen[name] === 0)).toEqual([]);
});
