import { pacer } from '../../core/slices';
import {
  isApplicationType,
  type ObjectAddress,
  objectKey,
  objectOfKey,
  type ObjectRef,
} from '../../policy/object';
import { ANY, endOf, type Permission, requiredMembership, type Sourced } from '../../policy/rule';
import { nameIn, STANDING } from '../../policy/subject';
import { covers, coversObject, isPublic, passesOn, TRANSFER, withinOf } from '../decision';
import type { Engine, Target } from '../engine';
import type { Placed } from '../memory/hierarchy';
import { between, intersection, isNever, type Period, union, without } from '../period';
import { BothSides } from './both-sides';
import { Gains } from './gains';
import { bindsAlike, type Taker, takerOfShare } from './giver';

/** It makes new objects, and gives nothing on those that exist. */
const NEVER_A_GAIN = 'create';

/** What a change of one object's parents does, found from the rules on the ancestors that differ. */
export class Move {
  private readonly sides: BothSides;
  private readonly withinAfter: ReadonlySet<string>;
  /** The allows that the object comes under, and the denies that it gets out from under. */
  private readonly newAllows: Sourced<Permission>[];
  private readonly oldDenies: Sourced<Permission>[];

  constructor(
    before: Engine,
    after: Engine,
    private readonly object: ObjectAddress,
    private readonly now: number,
  ) {
    this.sides = new BothSides(before, after);
    const within = ({ hierarchy }: Engine) =>
      new Set(withinOf(hierarchy.ancestorsOf(object.org, object)));
    const [was, is] = [within(before), within(after)];
    this.withinAfter = is;
    this.newAllows = this.permissionsOn(
      [...is].filter((key) => !was.has(key)),
      'allow',
    ).filter((allow) => !coversObject(allow, object));
    this.oldDenies = this.permissionsOn(
      [...was].filter((key) => !is.has(key)),
      'deny',
    );
  }

  /** The denies that stop binding the object, with no other deny of their subject to take their place. */
  liftedDenies(): Permission[] {
    const { type, id } = this.object;
    const direct = [type, ANY].flatMap((each) =>
      [id, ANY].map((of) => objectKey({ type: each, id: of })),
    );
    const staying = this.permissionsOn([...direct, ...this.withinAfter], 'deny');
    return this.oldDenies.filter(
      (old) =>
        !staying.some(
          (deny) =>
            deny.subject === old.subject &&
            covers(deny.action, old.action) &&
            (deny.when ?? old.when) === old.when &&
            endOf(deny) >= endOf(old),
        ),
    );
  }

  /** Whether anyone gains while they are not a member of the org, visitors included. */
  givesToGuest(): boolean {
    const { before } = this.sides;
    const { org } = this.object;
    // A deny may hold back an allow on anything inside, so lifting it counts as a gain.
    const bindsGuest = (deny: Permission): boolean => {
      const user = nameIn(deny.subject, 'user');
      if (user === undefined) return isPublic(deny.subject);
      return before.memberUntil(user, org) < endOf(deny);
    };
    if (this.liftedDenies().some((deny) => deny.action !== NEVER_A_GAIN && bindsGuest(deny)))
      return true;

    return this.newAllows.some((rule) => {
      if (rule.subject === STANDING.link) return true;
      // The user `*` is anyone whom no rule names.
      const user = rule.subject === STANDING.anyone ? ANY : nameIn(rule.subject, 'user');
      if (user === undefined) return false;
      const gains = this.gainsOf(user);
      return this.actionsOf([rule]).some((action) =>
        this.targetsFor(action).some(
          (target) => !isNever(without(gained(gains, target, action), gains.before.membership)),
        ),
      );
    });
  }

  /** An action that a user gains on an object that is not theirs: the moved one, or one inside it. */
  async gainOf(user: string): Promise<{ object: ObjectRef; action: string } | undefined> {
    const subjects = this.sides.subjectsOf(user, this.object.org);
    const gains = this.gainsOf(user);
    const actions = this.actionsOf(
      this.newAllows.filter(({ subject }) => subjects.has(subject)),
    ).filter((action) =>
      this.targetsFor(action).some((target) => !isNever(gained(gains, target, action))),
    );
    if (actions.length === 0) return undefined;

    // Without a look inside, anyone could wrap another's object in a folder of their own and move that.
    const pause = pacer();
    for (const object of this.movedObjects()) {
      const owns = gains.before.forecast({ ...object, ignorePublicGrants: true }, TRANSFER).allowed;
      const otherwise = without(between(this.now, Infinity), owns);
      const action = (isNever(otherwise) ? [] : actions).find(
        (each) => !isNever(intersection(gained(gains, object, each), otherwise)),
      );
      if (action !== undefined) return { object, action };
      await pause();
    }
    return undefined;
  }

  private *movedObjects(): Generator<ObjectRef> {
    const { org, type, id } = this.object;
    yield { type, id };
    for (const inner of this.sides.typesIn(org).below(type)) {
      for (const each of this.sides.before.hierarchy.idsInside(org, [this.object], inner)) {
        if (each !== undefined) yield { type: inner, id: each };
      }
    }
  }

  /** The object and, since owning it is not owning what it holds, anything in it that no rule names. */
  private targetsFor(action: string): Target[] {
    const { type, id } = this.object;
    const holdsOthers = action === TRANSFER && isApplicationType(type);
    return [{ type, id }, ...(holdsOthers ? [{ type: ANY, parent: { type, id } }] : [])];
  }

  private actionsOf(allows: readonly Permission[]): string[] {
    const passed = allows.flatMap((rule) =>
      this.sides.actionsOf(rule.action).filter((each) => passesOn(rule, each)),
    );
    return [...new Set(passed)].filter((action) => action !== NEVER_A_GAIN);
  }

  private gainsOf(user: string): Gains {
    const { before, after } = this.sides;
    const { org } = this.object;
    return new Gains(
      before.lists.timelineOf(user, org, this.now),
      after.lists.timelineOf(user, org, this.now),
    );
  }

  private permissionsOn(
    keys: readonly string[],
    effect: Permission['effect'],
  ): Sourced<Permission>[] {
    return keys
      .flatMap((key) => this.sides.permissionsOn(objectOfKey(key), this.object.org))
      .filter((rule) => rule.effect === effect && this.sides.before.isInForce(rule, this.now));
  }
}

/** When an action is allowed only after the change, with public grants or without them. */
function gained(gains: Gains, target: Target, action: string): Period {
  return union(
    [true, false].map((ignorePublicGrants) =>
      gains.during({ ...target, ignorePublicGrants }, action),
    ),
  );
}

/**
 * Tests whether a conditional deny does not bind the mover of an object: it binds alike everyone to
 * whom the move may give anything, and the move does not lift it.
 */
export function bindsAlikeInMove(
  engine: Engine,
  object: ObjectAddress,
  parent: ObjectRef | null,
  now: number,
): (deny: Permission) => boolean {
  const { org } = object;
  const sides = new BothSides(engine, engine);
  const within = (placed: Placed) => new Set(withinOf(engine.hierarchy.ancestorsOf(org, placed)));
  const [was, is] = [within(object), within({ type: ANY, parent: parent ?? undefined })];
  const isLifted = (deny: Permission): boolean =>
    was.has(objectKey(deny)) && !is.has(objectKey(deny)) && !coversObject(deny, object);
  const takers = (): Taker[] =>
    [...new Set([...was, ...is])]
      .flatMap((key) => sides.permissionsOn(objectOfKey(key), org))
      .filter((rule) => (rule.effect === 'deny' ? isLifted(rule) : !was.has(objectKey(rule))))
      .map((rule) =>
        requiredMembership(rule)?.org === org
          ? takerOfShare(engine, org, rule.subject, endOf(rule))
          : { subject: rule.subject, until: endOf(rule) },
      );
  const isAlike = bindsAlike(engine, org, now, takers);
  return (deny) => !isLifted(deny) && isAlike(deny);
}
