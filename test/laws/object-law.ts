// What docs/objects.md asks of each call, found by asking the oracle every question before and after it.
import { ACTIONS, OBJECTS, USERS, type Step } from './object-steps';
import type { Access, StoredRule } from './oracle';
import { endOf, isAsset, isPublic, linkOf, objectOf, Oracle, ORG, parentOf, refOf } from './oracle';

/** Something that a call does, and whether the caller may do that. */
export type Demand = [what: string, isMet: boolean];

/** A call that no rights could make valid, and that is not worth making. */
export const NONSENSE: Demand = ['makes no sense', false];

export const ASKERS = [
  ...USERS.flatMap((user) => [false, true].map((withPublic) => ({ user, withPublic }))),
  ...[false, true].map((withLink) => ({ user: undefined, withPublic: true, withLink })),
];
/** Stands for whatever may be put in a folder later. */
const NEWCOMER = 'other:new';

/** Access changes only when a rule expires, so now and those moments stand for all of the future. */
export function momentsFrom(now: number, rules: { expires_at?: string }[]): number[] {
  const ends = [...new Set(rules.map(({ expires_at }) => expires_at))].map((end) =>
    Date.parse(end!),
  );
  return [now, ...ends.filter((end) => end > now)];
}

/** The rules as they should be if the call is accepted. */
function rulesAfter({ verb, by, object, parent, ...share }: Step, rules: StoredRule[]) {
  const { type, id } = refOf(object);
  const others = (isGone: (rule: StoredRule) => boolean) =>
    rules.filter((rule) => !(rule.id === id && rule.type === type && isGone(rule)));
  const allow = (subject: string, action: string, expires_at?: string): StoredRule => ({
    ...{ kind: 'permission', source: 'assets', org: ORG, effect: 'allow' },
    ...{ subject, type, id, action, expires_at },
    partner: subject === 'user:gus' ? 'globex' : undefined,
  });
  const link = parent ? [linkOf(object, parent)] : [];
  const unshared = () =>
    others((rule) => rule.effect === 'allow' && rule.subject === share.subject);
  return {
    create: () => [...rules, allow(`user:${by}`, 'owner'), ...(isAsset(object) ? [] : link)],
    share: () => [...unshared(), allow(share.subject!, share.role!, share.expires_at)],
    unshare: unshared,
    move: () => [...others(({ kind }) => kind === 'parent'), ...link],
    delete: () => others(({ effect }) => effect !== 'deny'),
    passOn: () => [...rules, allow(parent!, 'can_view', share.expires_at)],
  }[verb]();
}

/** One call, judged by the rules after it or, if it has not been accepted, by those it would leave. */
export class Call {
  private readonly contents: string[];
  private readonly subtree: string[];
  private knownMoments: number[] | undefined;
  private foreseen: Oracle | undefined;

  constructor(
    private readonly step: Step,
    private readonly now: number,
    private readonly before: Oracle,
    private readonly actual?: Oracle,
  ) {
    this.contents = before.contentsOf(step.object);
    this.subtree = [step.object, ...this.contents];
  }

  /** The cheap ones come first, so that a search for a telling call can stop early. */
  demands(): Generator<Demand> {
    return this[this.step.verb]();
  }

  /** The server does not look for a guest's gain behind these rules. It takes it that there is one. */
  mayGiveToGuest(): boolean {
    const { before, after, now, step } = this;
    const [was, is] = [before, after].map((oracle) => oracle.reaching(step.object));
    const isOutside = (rule: StoredRule) =>
      isPublic(rule.subject) ||
      (rule.subject.startsWith('user:') && !before.isMember(rule.subject, ORG, endOf(rule) - 1));
    const isUnchecked = (rule: StoredRule) =>
      rule.effect === 'allow' && (rule.subject === 'link' || rule.action === 'transfer');
    const newAllows = is.filter((rule) => !was.includes(rule) && isUnchecked(rule));
    return [...newAllows, ...this.deniesLeft(step.object).lifted].some(
      (rule) =>
        endOf(rule) > now &&
        isOutside(rule) &&
        (rule.effect === 'allow' || rule.action !== 'create'),
    );
  }

  /** A guest knows only of themselves, and of those in the object's list of shares. */
  isStranger(user: string | undefined): boolean {
    const { before, now } = this;
    const { by, object } = this.step;
    if (!USERS.includes(user!) || user === by) return false;
    if (before.isMember(`user:${by}`, ORG, now) || this.manages('read')) return false;
    return !before
      .reaching(object)
      .some(
        ({ subject, effect, id }) => subject === `user:${user}` && effect === 'allow' && id !== '*',
      );
  }

  private *move(): Generator<Demand> {
    const { before, now, contents, subtree } = this;
    const { by, object, parent } = this.step;
    if (parent && subtree.includes(parent)) return yield ['makes a cycle', false];
    yield* this.ofKey();
    const isHeld = (at: number) =>
      before.actionsOf('full_access').every((action) => this.holds(action, object, at));
    yield isHeld(now)
      ? ['needs full_access with no end', this.moments.every(isHeld)]
      : ['needs full_access', false];
    const parents = before.parentsOf(object);
    const leaves = parents.filter((each) => each !== parent);
    const mayLeave = leaves.map((each) => this.may('update', each));
    if (new Set(mayLeave).size > 1) yield ['may leave only some of its parents', false];
    else if (leaves.length > 0) yield ['leaves a parent', mayLeave[0]];
    if (parent) yield ['enters a parent', this.may('update', parent)];

    const items = before.passedOnBy(subtree, now);
    if (this.isDenied(ACTIONS, [object])) yield ['is denied on the object', false];
    else if (this.isDenied(ACTIONS, contents)) yield ['is denied inside', false];
    else if (this.isDenied(ACTIONS, items)) yield ['is denied what a container passes on', false];
    const viewsItems = (at: number) =>
      before.passedOnBy(subtree, at).every((item) => this.holds('read', item, at));
    if (items.length > 0) yield ['takes a container along', this.moments.every(viewsItems)];

    const denies = subtree.map((each) => this.deniesLeft(each));
    const liftsDeny = denies.some(({ lifted }) => lifted.length > 0);
    const isOutlasted = denies.some(({ outlasted }) => outlasted.length > 0);
    if (liftsDeny) {
      const what = isOutlasted ? 'trades a deny for a lesser one' : 'lifts a deny';
      yield [what, this.manages('manage_roles')];
    } else if (denies[0].replaced.length > 0) yield ['trades a deny for one as wide', true];

    const all = this.gains();
    const gains = all.filter(({ action }) => action !== 'create');
    const isOwned = ({ object, at }: Access) => this.holds('transfer', object, at);
    const own = gains.filter(({ user }) => user === by);
    const onObject = own.filter((gain) => gain.object === object);
    if (onObject.length > 0) yield ['gives the mover an action', onObject.every(isOwned)];
    if (onObject.length < own.length && onObject.every(isOwned)) {
      const what = onObject.length > 0 ? 'an action inside' : 'an action only inside';
      yield [`gives the mover ${what}`, own.every(isOwned)];
    }
    if (own.length === 0 && all.some((gain) => gain.user === by && !isOwned(gain)))
      yield ['gives the mover only create', true];

    if (this.step.dryRun && gains.some(({ user, at }) => at === now && this.isStranger(user)))
      yield ["is a guest's dry run in which a stranger gains", true];

    const toGuests = gains.filter(({ user, at }) => !before.isMember(`user:${user}`, ORG, at));
    if (toGuests.length > 0) yield [this.inWords(toGuests), this.manages('share_externally')];
    const beyond = gains.filter((gain) => !subtree.includes(gain.object));
    if (!beyond.every(({ action, object, at }) => this.holds(action, object, at)))
      yield ['takes a container along', false];
  }

  private inWords(toGuests: Access[]): string {
    const verb = toGuests.every((gain) => this.before.denies(gain)) ? 'frees' : 'gives to';
    const users = toGuests.map(({ user, withLink }) => user ?? (withLink ? 'link' : 'anyone'));
    if (users.includes('anyone')) return `${verb} anyone`;
    if (users.includes('gus')) return `${verb} a guest`;
    return users.includes('link') ? `${verb} a link` : `${verb} a member who will have left`;
  }

  private *share(): Generator<Demand> {
    const { before, now, contents, subtree } = this;
    const { object, subject, role } = this.step;
    const actions = before.actionsOf(role!);
    if (isAsset(object) && actions[0] === role) return yield NONSENSE;
    const holdsRole = ['share', ...actions].every((action) => this.holds(action, object, now));
    const isAdmin = isAsset(object)
      ? before.actionsOf('full_access').every((action) => this.holds(action, object, now))
      : this.manages('manage_roles');
    // An admin who holds the role only for a while may still name an owner for good.
    const namesOwner =
      role === 'owner' &&
      this.manages('manage_members') &&
      (!holdsRole || (isAdmin && !before.hasOwner(object, USERS, now)));
    if (namesOwner) {
      if (!isAdmin) yield ['names an owner without the rights', false];
      if (this.isDenied(actions, [object])) yield ['names an owner while denied', false];
      yield ['names an owner', !before.hasOwner(object, USERS, now)];
    } else yield ['needs share and the role', holdsRole && this.may('share', object)];
    if (subject === 'user:gus') yield ['is for a guest', this.manages('share_externally')];

    const passed = actions.filter((action) => action !== 'transfer' || role === action);
    const isKeptOut = this.isDenied(passed, contents);
    if (contents.length > 0) yield ['gives what is inside', !isKeptOut];
    if (!isKeptOut && this.isDenied(['read', 'share'], contents))
      yield ['is denied read or share inside', false];
    if (role === 'transfer') {
      const transfers = this.withNewcomerIn(object).allows(this.asks('transfer', NEWCOMER, now));
      yield ['gives transfer itself', transfers];
    }

    const gains = this.gains();
    const couldGive = ({ action, object: on, at }: Access) =>
      namesOwner && (!isAsset(object) || on === object)
        ? !this.isDenied([action, 'read'], [on])
        : this.holds(action, on, at) && (!subtree.includes(on) || this.holds('share', on, at));
    const beyond = gains.filter((gain) => !subtree.includes(gain.object));
    if (beyond.length > 0 && contents.length > 0)
      yield ['gives what a container inside passes on', beyond.every(couldGive)];
    else if (!beyond.every(couldGive)) yield ['gives what a container passes on', false];
    const within = gains.filter((gain) => subtree.includes(gain.object));
    if (!isKeptOut && !within.every(couldGive)) yield ['gives more or for longer', false];
  }

  private *create(): Generator<Demand> {
    const { before, now, contents } = this;
    const { object } = this.step;
    const parent = isAsset(object) ? undefined : this.step.parent;
    if (parent && this.subtree.includes(parent)) return yield NONSENSE;
    yield* this.ofKey();
    const { type, id } = refOf(object);
    const newcomer = `${type}:new`;
    const placed = parent ? this.withNewcomerIn(parent, newcomer) : before;
    const asked = { ...this.asks('create', newcomer, now), withPublic: true };
    yield ['needs create', placed.allows(asked)];
    if (parent) yield ['enters a parent', this.may('update', parent)];

    const naming = before.permissions.filter((rule) => rule.id === id);
    const isShared = naming.some(({ source }) => source === 'assets');
    const isPlaced = before.parentsOf(object).length > 0;
    if (isShared) yield ['takes an id that has a share', false];
    else if (isPlaced) yield ['takes an id that has a parent', false];
    else if (contents.length > 0) yield ['takes an id that has contents', false];
    else if (naming.length > 0)
      yield ['takes an id that rules name', this.mayAlone('share', object)];
    if (isShared || isPlaced || contents.length > 0) return;
    yield* this.onlyOn(object);
  }

  private *delete(): Generator<Demand> {
    const { object } = this.step;
    yield* this.ofKey();
    yield ['needs delete', this.may('delete', object)];
    if (this.contents.length > 0) return yield ['has contents', false];
    const isLeft = (rule: StoredRule) =>
      rule.effect !== 'deny' && [objectOf(rule), parentOf(rule)].includes(object);
    if (this.after.rules.some(isLeft)) yield ['leaves its shares or parents behind', false];
    // The object is gone, so it does not matter that it no longer inherits a deny.
    yield* this.onlyOn(object);
  }

  private *unshare(): Generator<Demand> {
    yield ['needs share', this.may('share', this.step.object)];
    yield* this.onlyOn(undefined);
  }

  private *passOn(): Generator<Demand> {
    const { object, parent } = this.step;
    if (object === parent) return yield NONSENSE;
    yield ['needs share', this.may('share', object)];
    const couldGive = (gain: Access) =>
      this.holds(gain.action, gain.object, gain.at) && this.holds('share', object, gain.at);
    if (!this.gains().every(couldGive)) yield ['gives more or for longer', false];
  }

  /** A question is always allowed. These say what its answer has to hide. */
  private *ask(): Generator<Demand> {
    const { before, now } = this;
    const { by, object } = this.step;
    const isHidden = (each: string) => !before.mayKnowOf(by, each, now);
    const { type } = refOf(object);
    const inherits = (each: string, effect: string) =>
      before
        .reaching(each)
        .some((rule) => rule.effect === effect && rule.id !== refOf(each).id && rule.id !== '*');
    const hidden = OBJECTS.filter((each) => each.startsWith(type) && isHidden(each));
    if (hidden.some((each) => before.allows(this.asks('comment', each, now))))
      yield ['may act on a hidden object', true];
    if (hidden.some((each) => inherits(each, 'deny') && this.isDenied(['read'], [each])))
      yield ['inherits a deny on a hidden object', true];
    if (!this.may('read', object)) return;
    if (before.parentsOf(object).some(isHidden)) yield ['has a hidden parent', true];
    const explaining = ['read', 'comment'].flatMap((action) => {
      const asked = { ...this.asks(action, object, now), withPublic: true };
      return [...before.allowsBehind(asked), ...before.deniesBehind(asked)];
    });
    const hiddenAbove = before.ancestorsOf(object).filter(isHidden);
    const isOnHidden = (rule: StoredRule) => hiddenAbove.includes(objectOf(rule));
    if (explaining.some(isOnHidden)) yield ['is explained by a hidden ancestor', true];
    if (this.may('share', object) && before.permissions.some(isOnHidden))
      yield ['may list the shares of a hidden ancestor', true];
  }

  private *ofKey(): Generator<Demand> {
    const { ownKey, object } = this.step;
    if (ownKey) yield ["comes with the user's own key", isAsset(object)];
  }

  private *onlyOn(object: string | undefined): Generator<Demand> {
    if (this.gains().some((gain) => gain.object !== object)) yield ['gives something else', false];
  }

  private get after(): Oracle {
    return this.actual ?? (this.foreseen ??= new Oracle(rulesAfter(this.step, this.before.rules)));
  }

  private get moments(): number[] {
    return (this.knownMoments ??= momentsFrom(this.now, [...this.before.rules, this.step]));
  }

  /** All that is allowed only after the call. A forecast saves time by asking only where rules differ. */
  private gains(): Access[] {
    const { before, after, moments } = this;
    const items = after.passedOnBy(this.subtree, this.now);
    const mayDiffer = (object: string, action: string) => {
      if (action === 'read' && items.includes(object)) return true;
      const [was, is] = [before.covering(object, action), after.covering(object, action)];
      return was.length !== is.length || is.some((rule) => !was.includes(rule));
    };
    const gains: Access[] = [];
    for (const object of this.actual ? OBJECTS : new Set([...this.subtree, ...items]))
      for (const action of ACTIONS)
        for (const at of this.actual || mayDiffer(object, action) ? moments : [])
          for (const { user, withPublic, withLink } of ASKERS as Access[]) {
            const access = { user, withPublic, withLink, object, action, at };
            if (after.allows(access) && !before.allows(access)) gains.push(access);
          }
    return gains;
  }

  /** The denies that stop reaching an object, by what their subject is left with. */
  private deniesLeft(object: string) {
    const [was, is] = [this.before, this.after].map((oracle) =>
      oracle
        .reaching(object)
        .filter((rule) => rule.effect === 'deny' && rule.id !== '@own' && endOf(rule) > this.now),
    );
    const left = was.filter((rule) => !is.includes(rule));
    const heirsOf = (old: StoredRule) => is.filter(({ subject }) => subject === old.subject);
    const replaced = left.filter((old) =>
      heirsOf(old).some(
        (heir) => [old.action, '*'].includes(heir.action) && endOf(heir) >= endOf(old),
      ),
    );
    const lifted = left.filter((old) => !replaced.includes(old));
    return { replaced, lifted, outlasted: lifted.filter((old) => heirsOf(old).length > 0) };
  }

  private withNewcomerIn(parent: string, newcomer = NEWCOMER): Oracle {
    return new Oracle([...this.before.rules, linkOf(newcomer, parent)]);
  }

  private asks(action: string, object: string, at: number): Access {
    return { user: this.step.by, object, action, at };
  }

  /** By a right of their own, which a public grant is not. */
  private holds(action: string, object: string, at: number): boolean {
    return this.before.allows(this.asks(action, object, at));
  }

  private mayAlone(action: string, object: string): boolean {
    return this.before.allows({ ...this.asks(action, object, this.now), withPublic: true });
  }

  /** Every action on an object also needs `read`. */
  private may(action: string, object: string): boolean {
    return this.mayAlone('read', object) && this.mayAlone(action, object);
  }

  manages(action: string): boolean {
    return this.mayAlone(action, `org:${ORG}`);
  }

  private isDenied(actions: string[], objects: string[]): boolean {
    return objects.some((object) =>
      actions.some((action) => this.before.denies(this.asks(action, object, this.now))),
    );
  }
}
