// Nobody gains, in any world, what the author of the change does not hold in that world. The author's
// own `user` attributes are not the taker's, so they must hold it whatever those are.
import { getOrInsert } from '../../src/core/collections';
import type { Engine, Question } from '../../src/engine/engine';
import { TIMES } from '../support/random-policy';
import { isAsset, objectOf, Oracle, ORG, refOf, type StoredRule } from './oracle';
import { type Attributes, attributesFor, atWorst, gainsIn } from './worlds';

export const AUTHOR = 'a';
export const OBJECTS = [
  ...['folder:1', 'folder:2', 'folder:3', 'doc:1', 'doc:2', 'doc:unnamed'],
  ...['collection:1', 'dashboard:1', 'metric:1'],
];
const CONTAINERS = { 'metric:1': ['dashboard:1', 'collection:1'], 'dashboard:1': ['collection:1'] };
const ACTIONS = ['read', 'update', 'export', 'transfer'];

export interface Gain extends Question {
  id: string;
  at: number;
  attributes: Attributes;
}

function asAuthor({ org, type, id, action, ignorePublicGrants, owner }: Question): Question {
  return { user: AUTHOR, org, type, id, action, ignorePublicGrants, owner: owner && AUTHOR };
}

/** A change by the author, as the engines on its two sides. */
export class Change {
  private readonly worlds: ReturnType<typeof attributesFor>;
  private readonly oracles: Oracle[];

  constructor(
    readonly before: Engine,
    readonly after: Engine,
  ) {
    this.worlds = attributesFor(before, after);
    this.oracles = [before, after].map(
      ({ rules }) => new Oracle([...rules.find({})] as StoredRule[]),
    );
  }

  /** The gains, bar those of what the author holds whatever the conditions come to. */
  doubtfulGains(takers?: Partial<Question>[]): Generator<Gain> {
    const known = new Map<string, boolean>();
    return this.gains(takers, (question, at) => {
      const asked = asAuthor(question);
      const isInDoubt = () => !this.before.check({ ...asked, assume: atWorst }, at).allowed;
      return getOrInsert(known, Object.values(asked).join() + at, isInDoubt);
    });
  }

  /** Without `takers`: of each user, of one whom no rule names, and of a visitor with a link's password. */
  *gains(
    takers?: Partial<Question>[],
    matters: (question: Question, at: number) => boolean = () => true,
  ): Generator<Gain> {
    const { before, after, worlds } = this;
    const rules = [before, after].flatMap(({ rules }) => [...rules.find({ kind: 'permission' })]);
    const hasOwn = rules.some(({ id }) => id === '@own');
    const hasPublic = rules.some(
      ({ subject, effect }) => effect === 'allow' && ['anyone', 'link'].includes(subject),
    );
    const users = ['a', 'b', 'c', 'guest'].map((user) => ({ user }));
    const ways = (takers ?? [...users, ...(hasPublic ? [{ user: 'nobody' }, { link: true }] : [])])
      .flatMap((way: Partial<Question>) =>
        hasOwn && way.user ? [way, { ...way, owner: way.user }] : [way],
      )
      .flatMap((way) => (hasPublic ? [way, { ...way, ignorePublicGrants: true }] : [way]));
    const regrouped = ways.filter(({ user }) => this.isRegrouped(user));
    for (const object of OBJECTS)
      for (const action of ACTIONS)
        for (const way of this.hasOtherRules(object, action) ? ways : regrouped)
          for (const at of TIMES) {
            const question = { org: ORG, action, ...refOf(object), ...way };
            if (!matters(question, at)) continue;
            for (const attributes of gainsIn(worlds.all, [before, after], question, at))
              yield { ...question, at, attributes };
          }
  }

  authorHolds(gain: Gain, other: Partial<Question> = {}): boolean {
    return this.ofAuthor(gain, other).every(({ allowed }) => allowed);
  }

  authorIsDenied(gain: Gain, other: Partial<Question> = {}): boolean {
    return this.ofAuthor(gain, other).some(({ reason }) => reason === 'denied');
  }

  /** Whether a conditional deny of the author's covers what is gained, in whatever world. */
  meetsDenyOfAuthor({ type, id, action, at }: Gain): boolean {
    const { matches } = this.before.lists.explain({ user: AUTHOR, org: ORG, type, id, action }, at);
    return matches.some(({ rule }) => rule.effect === 'deny' && rule.when !== undefined);
  }

  /** Which of the first two exceptions in docs/security.md covers a gain, if one does. */
  exceptionFor(gain: Gain): string | undefined {
    const { before, after } = this;
    const { user, action, at } = gain;
    if (user === AUTHOR) return undefined;
    const counting = (engine: Engine, effect: string, question: Question = gain) =>
      engine.lists
        .explain(question, at)
        .matches.filter(({ rule, condition }) => rule.effect === effect && (condition?.counts ?? 1))
        .map(({ rule }) => rule);
    const [allows, lifted] = [counting(after, 'allow'), counting(before, 'deny')];
    const own = allows.filter((rule) => rule.subject === `user:${user}` && before.rules.get(rule));

    const coversOwned = (deny, { type, id }) =>
      before.lists.explain({ ...gain, type, id }, at).matches.some(({ rule }) => rule === deny);
    const isOwnership = (rule) =>
      rule.action === 'owner' &&
      rule.when === undefined &&
      OBJECTS.includes(objectOf(rule)) &&
      lifted.every((deny) => coversOwned(deny, rule));
    if (own.some(isOwnership)) return 'ownership';

    const isShare = (rule) =>
      rule.source === 'assets' &&
      (own.includes(rule) ? !isAsset(objectOf(rule)) : !/^(user:|anyone|link)/.test(rule.subject));
    const administers = ['manage_members', 'manage_roles'].every((right) =>
      this.authorHolds(gain, { type: 'org', id: ORG, action: right, ignorePublicGrants: false }),
    );
    const isKeptOut = (each: string) =>
      this.authorIsDenied(gain, { action: each, owner: AUTHOR }) &&
      after.check({ ...gain, action: each }, at).reason !== 'denied';
    const mayPassOn =
      administers && ![action, 'read'].some(isKeptOut) && (action === 'transfer' || !lifted.length);
    return mayPassOn && allows.some(isShare) ? 'a share' : undefined;
  }

  /** With the same groups and the same rules, a check comes to the same. Skipping those saves most of the time. */
  private isRegrouped(user: string | undefined): boolean {
    const groupsOn = ({ lists }: Engine) =>
      TIMES.map((at) => lists.factsOf({ user, org: ORG, type: 'doc' }, at).groups()).join(';');
    return groupsOn(this.before) !== groupsOn(this.after);
  }

  private hasOtherRules(object: string, action: string): boolean {
    const containers = action === 'read' ? (CONTAINERS[object] ?? []) : [];
    const [was, is] = this.oracles.map((oracle) =>
      [object, ...containers]
        .flatMap((each) => oracle.covering(each, action).map((rule) => each + JSON.stringify(rule)))
        .sort()
        .join(),
    );
    return was !== is;
  }

  private ofAuthor(gain: Gain, other: Partial<Question>) {
    return this.worlds.ofUsers.map((user) => {
      const attributes = { ...gain.attributes, user };
      return this.before.check({ ...asAuthor(gain), ...other, attributes }, gain.at);
    });
  }
}
