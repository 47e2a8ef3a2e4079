import { getOrInsert } from '../../core/collections';
import { isApplicationType, sameObject } from '../../policy/object';
import { ANY, OWN, type Permission, SOURCE, type Sourced } from '../../policy/rule';
import { prefixOf } from '../../policy/subject';
import { type Needs, NO_NEEDS, openDuring, unmetDuring } from '../access-path';
import { isPublic, READ } from '../decision';
import type { Timeline } from '../engine';
import { between, intersection, isNever, NEVER, type Period, union, without } from '../period';
import { type AccessEntry, accessKey } from './access-entry';
import type { BothSides } from './both-sides';
import { DeniedEntries } from './denied-entries';
import { forGiver } from './giver';

/** A way to ask: as the object's owner or not, and with what public links allow or without. */
export interface Way {
  asOwner: boolean;
  ignorePublicGrants: boolean;
}

/** Each is compared separately: access through a public link may not be turned into a rule, which would outlast the link. */
export const WAYS: readonly Way[] = [
  { asOwner: false, ignorePublicGrants: true },
  { asOwner: false, ignorePublicGrants: false },
  { asOwner: true, ignorePublicGrants: true },
  { asOwner: true, ignorePublicGrants: false },
];

export function isOwnership({ subject, type, id, action, when }: Permission): boolean {
  const namesOneObject = type !== ANY && id !== ANY && id !== OWN;
  return action === 'owner' && prefixOf(subject) === 'user' && namesOneObject && when === undefined;
}

/** A share with a team, a role, all members, or a container's readers. */
function isGroupShare({ subject, source }: Sourced<Permission>): boolean {
  return source === SOURCE.assets && prefixOf(subject) !== 'user' && !isPublic(subject);
}

/** A share with one user of an application's object, on which built-in admins hold nothing. */
function isApplicationShare({ subject, type, source }: Sourced<Permission>): boolean {
  return source === SOURCE.assets && prefixOf(subject) === 'user' && isApplicationType(type);
}

/** The user who makes a change, with what they hold just before it. */
export class Grantor {
  readonly subjects: ReadonlySet<string>;
  /** From now on. */
  readonly always: Period;
  /** When they may keep others in the org: while a member themselves, or while they manage members. */
  readonly belongs: Period;
  /** When they manage both members and roles. */
  private readonly administers: Period;
  private readonly timeline: Timeline;
  private readonly denies: DeniedEntries;
  private readonly heldForever = new Map<string, boolean>();

  constructor(
    private readonly sides: BothSides,
    readonly user: string,
    org: string,
    now: number,
  ) {
    this.subjects = sides.subjectsOf(user, org);
    this.always = between(now, Infinity);
    this.timeline = sides.before.lists.timelineOf(user, org, now);
    const denies = [...this.subjects].flatMap((subject) => sides.deniesOf(subject, org));
    this.denies = new DeniedEntries(sides, org, denies);

    const may = (action: string) =>
      this.timeline.forecast({ type: 'org', id: org }, action).allowed;
    this.belongs = union([this.timeline.membership, may('manage_members')]);
    this.administers = intersection(may('manage_members'), may('manage_roles'));
  }

  /** `met` is what the taker needs. A conditional deny among those binds both alike. */
  holds(
    { type, id, action }: AccessEntry,
    { asOwner, ignorePublicGrants }: Way,
    met = NO_NEEDS,
  ): Period {
    const owner = asOwner ? this.user : undefined;
    const { paths } = this.timeline.forecast({ type, id, owner, ignorePublicGrants }, action);
    return openDuring(paths, met, forGiver);
  }

  /** When they lack the action, in one way of asking or another. */
  lacks(entry: AccessEntry): Period {
    return union(WAYS.map((way) => without(this.always, this.holds(entry, way))));
  }

  /**
   * Where within an entry they may lack the action at some time: the entry itself, and its overlap with
   * each of their denies. Whatever narrower entry they lack, they lack one of these that contains it.
   */
  gapsIn(entry: AccessEntry): AccessEntry[] {
    const isHeld = this.holdsForever({ ...entry, id: ANY }) || this.holdsForever(entry);
    return [...(isHeld ? [] : [entry]), ...this.denies.overlaps(entry)];
  }

  /** Where parents bring an entry under a deny that keeps them from its action, or from reading. */
  keptOutIn(entry: AccessEntry): AccessEntry[] {
    if (this.denies.areNone) return [];
    const { action } = entry;
    return [...new Set([action, READ])].flatMap((each) =>
      Array.from(this.denies.overlapsThroughParents({ ...entry, action: each }), (gap) =>
        each === action ? gap : { ...gap, action },
      ),
    );
  }

  /**
   * When the grantor may pass on an allow without holding it: the exceptions for ownership and for
   * shares. `wasDenied` is when a deny would have kept the grantee from the entry, but for the change.
   * For an ownership, a deny that also binds the owned object does not count in it. `metFor`
   * gives the conditional denies that bind the grantee on the entry's object, for an action.
   */
  excusedFrom(
    rule: Sourced<Permission>,
    entry: AccessEntry,
    wasDenied: Period,
    metFor: (action: string) => Needs = () => NO_NEEDS,
  ): Period {
    const isOld = (): boolean => this.sides.before.rules.get(rule) === rule;
    if (isOwnership(rule)) {
      if (!isOld()) return NEVER;
      // What is inside a folder is not its owner's, so lifting a deny that binds only there is not excused.
      return sameObject(rule, entry) ? this.always : without(this.always, wasDenied);
    }
    if (!isGroupShare(rule) && !(isApplicationShare(rule) && isOld())) return NEVER;
    // No admin holds `transfer`, so without this a share could make a deny impossible to lift.
    const lifted = entry.action === 'transfer' ? NEVER : wasDenied;
    const keptOut = [entry.action, READ].map((action) => this.denied({ ...entry, action }, metFor));
    return without(this.administers, union([lifted, ...keptOut]));
  }

  private denied(entry: AccessEntry, metFor: (action: string) => Needs): Period {
    if (this.denies.overlaps(entry).next().done) return NEVER;
    const { type, id, action } = entry;
    const { denied, conditionalDenies } = this.timeline.forecast(
      { type, id, owner: this.user },
      action,
    );
    if (conditionalDenies.size === 0) return denied;
    return union([denied, unmetDuring(conditionalDenies, metFor(action), forGiver)]);
  }

  /** Ignores their denies on `@own`, which `gapsIn` adds as overlaps. */
  private holdsForever(entry: AccessEntry): boolean {
    return getOrInsert(this.heldForever, accessKey(entry), () =>
      isNever(
        without(this.always, this.holds(entry, { asOwner: false, ignorePublicGrants: true })),
      ),
    );
  }
}
