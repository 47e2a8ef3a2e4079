import { getOrInsert } from '../../core/collections';
import { inSlices } from '../../core/slices';
import { isContainerType } from '../../policy/containers';
import { objectKey, objectOfKey, type ObjectRef } from '../../policy/object';
import {
  ANY,
  type Delta,
  type Membership,
  type Parent,
  type Permission,
  SEPARATOR,
} from '../../policy/rule';
import { nameIn, prefixOf, STANDING, userSubject } from '../../policy/subject';
import { READ, withinOf } from '../decision';
import type { Engine } from '../engine';
import type { BothSides } from './both-sides';
import type { Budget } from './budget';

function keyOf(org: string, subject: string): string {
  return org + SEPARATOR + subject;
}

/** Whose access a change may touch, and by which permissions. It may include some whose access stays the same. */
export class Affected {
  /** The user `*` is anyone whom no rule names, and the org `*` any org that none does. */
  readonly usersByOrg = new Map<string, Set<string>>();
  private readonly permissions = new Map<string, Permission[]>();
  private readonly joined = new Map<string, string[]>();

  /** For each org, the objects whose parents change, by `objectKey`. */
  readonly moved = new Map<string, Map<string, ObjectRef>>();

  private constructor(
    private readonly sides: BothSides,
    private readonly budget: Budget | undefined,
  ) {}

  static async by(sides: BothSides, { added, removed }: Delta, budget?: Budget): Promise<Affected> {
    const affected = new Affected(sides, budget);
    let bundlesChanged = false;
    await inSlices([...removed, ...added], (rule) => {
      if (rule.kind === 'permission') affected.notePermission(rule);
      else if (rule.kind === 'membership') affected.noteMembership(rule);
      else if (rule.kind === 'parent') affected.noteMove(rule);
      else bundlesChanged = true;
    });
    if (bundlesChanged) await affected.noteBundleChanges();
    return affected;
  }

  /** The permissions that may apply differently to a user who has these subjects. */
  permissionsFor(user: string, org: string, subjects: ReadonlySet<string>): Permission[] {
    const { sides } = this;
    const groups = [...subjects].flatMap((subject) => this.joined.get(keyOf(org, subject)) ?? []);
    const shifting = new Set(groups.flatMap((group) => [...sides.above(group, org)]));
    // Whether they are a member may change, on which `members` and every container depend.
    const self = userSubject(user);
    if (this.joined.has(keyOf(org, self)) && !this.staysMember(self, org)) {
      for (const subject of subjects) shifting.add(subject);
    }
    const changed = [...subjects].flatMap((subject) => [
      ...(shifting.has(subject) ? sides.heldBy(subject, org) : []),
      ...[org, ANY].flatMap((of) => this.permissions.get(keyOf(of, subject)) ?? []),
      ...(groups.length > 0 ? sides.onGroups(subject, org) : []),
    ]);
    return subjects.has(STANDING.members)
      ? [...changed, ...sides.passedOnBy(changed, org)]
      : changed;
  }

  private staysMember(subject: string, org: string): boolean {
    const { before, after } = this.sides;
    return [before, after].every(({ rules }) =>
      [...rules.find({ kind: 'membership', org, subject })].some((rule) => !rule.expires_at),
    );
  }

  private noteMembership({ subject, group, org }: Membership): void {
    const groups = getOrInsert(this.joined, keyOf(org, subject), () => []);
    if (groups.push(group) === 1) this.noteUsers(org, this.sides.below(subject, org));
  }

  /** A move is as if each permission on the ancestors that differ were added to or taken from the object. */
  private noteMove({ org, type, id }: Parent): void {
    const { sides } = this;
    const object = { type, id };
    const moved = getOrInsert(this.moved, org, () => new Map<string, ObjectRef>());
    if (moved.size === moved.set(objectKey(object), object).size) return;

    const within = ({ hierarchy }: Engine) => new Set(withinOf(hierarchy.ancestorsOf(org, object)));
    const [was, is] = [within(sides.before), within(sides.after)];
    for (const key of [...was, ...is]) {
      if (was.has(key) && is.has(key)) continue;
      for (const rule of sides.permissionsOn(objectOfKey(key), org)) {
        this.budget?.spend(1);
        this.notePermission({ ...rule, org, ...object });
      }
    }
  }

  private notePermission(rule: Permission): void {
    const subject = isContainerType(prefixOf(rule.subject)) ? STANDING.members : rule.subject;
    if (subject === STANDING.link) return;
    if (getOrInsert(this.permissions, keyOf(rule.org, subject), () => []).push(rule) > 1) return;
    for (const org of rule.org === ANY ? this.orgsOf(subject) : [rule.org]) {
      this.noteUsers(org, this.sides.holdersOf(subject, org));
    }
  }

  private async noteBundleChanges(): Promise<void> {
    const { before, after } = this.sides;
    const differs = (action: string) =>
      before.actionsOf(action).join(SEPARATOR) !== after.actionsOf(action).join(SEPARATOR);
    const allDiffer = differs(READ);
    await inSlices(this.sides.find({ kind: 'permission' }), (rule) => {
      if (allDiffer || differs(rule.action)) this.notePermission(rule);
    });
  }

  private noteUsers(org: string, subjects: Iterable<string>): void {
    for (const subject of subjects) {
      const user = nameIn(subject, 'user');
      if (user !== undefined) getOrInsert(this.usersByOrg, org, () => new Set()).add(user);
    }
  }

  /** The orgs in which a permission for every org may count differently. */
  private orgsOf(subject: string): Set<string> {
    const { sides } = this;
    const orgs = new Set<string>();
    const note = (rules: Iterable<Permission | Membership | object>): void => {
      for (const rule of rules) if ('org' in rule) orgs.add(rule.org);
    };
    if (subject === STANDING.anyone) note(sides.find({}));
    else if (subject === STANDING.members) note(sides.find({ kind: 'membership' }));
    else if (prefixOf(subject) !== 'user') note(sides.find({ group: subject }));
    else for (const named of [subject, STANDING.anyone]) note(sides.find({ subject: named }));
    return orgs;
  }
}
