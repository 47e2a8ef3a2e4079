import { pacer } from '../../core/slices';
import {
  isApplicationType,
  objectKey,
  objectOfKey,
  type ObjectAddress,
  type ObjectRef,
} from '../../policy/object';
import { ANY, endOf, type Permission, type Sourced } from '../../policy/rule';
import { nameIn, STANDING } from '../../policy/subject';
import { covers, coversObject, isPublic, passesOn, TRANSFER, withinOf } from '../decision';
import type { Engine, Target, Timeline } from '../engine';
import { between, intersection, isNever, union, without, type Period } from '../period';
import { BothSides } from './both-sides';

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
      const timelines = this.timelinesOf(user);
      return this.actionsOf([rule]).some((action) =>
        this.targetsFor(action).some(
          (target) => !isNever(without(gained(timelines, target, action), timelines[0].membership)),
        ),
      );
    });
  }

  /** An action that a user gains on an object that is not theirs: the moved one, or one inside it. */
  async gainOf(user: string): Promise<{ object: ObjectRef; action: string } | undefined> {
    const subjects = this.sides.subjectsOf(user, this.object.org);
    const timelines = this.timelinesOf(user);
    const actions = this.actionsOf(
      this.newAllows.filter(({ subject }) => subjects.has(subject)),
    ).filter((action) =>
      this.targetsFor(action).some((target) => !isNever(gained(timelines, target, action))),
    );
    if (actions.length === 0) return undefined;

    // Without a look inside, anyone could wrap another's object in a folder of their own and move that.
    const pause = pacer();
    for (const object of this.movedObjects()) {
      const owns = timelines[0].forecast({ ...object, ignorePublicGrants: true }, TRANSFER).allowed;
      const otherwise = without(between(this.now, Infinity), owns);
      const action = (isNever(otherwise) ? [] : actions).find(
        (each) => !isNever(intersection(gained(timelines, object, each), otherwise)),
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

  private timelinesOf(user: string): [Timeline, Timeline] {
    const { before, after } = this.sides;
    const { org } = this.object;
    return [
      before.lists.timelineOf(user, org, this.now),
      after.lists.timelineOf(user, org, this.now),
    ];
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
function gained([before, after]: [Timeline, Timeline], target: Target, action: string): Period {
  return union(
    [true, false].map((ignorePublicGrants) => {
      const asked = { ...target, ignorePublicGrants };
      return without(after.forecast(asked, action).allowed, before.forecast(asked, action).allowed);
    }),
  );
}
