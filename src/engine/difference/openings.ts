import { getOrInsert, groupBy } from '../../core/collections';
import { inSlices } from '../../core/slices';
import { isContainerType } from '../../policy/containers';
import {
  type Delta,
  endOf,
  hasSubject,
  type Permission,
  type Rule,
  type Sourced,
} from '../../policy/rule';
import { nameIn, prefixOf, STANDING, userSubject } from '../../policy/subject';
import type { BothSides } from './both-sides';
import { favourableTurns } from './gains';

/** Some permissions through which the users behind some subjects may gain access. */
export interface Opening {
  holders: ReadonlySet<string>;
  /** Allows that may be new to them, last longer or begin to hold, or else denies that may cease to. */
  rules: readonly Sourced<Permission>[];
}

/**
 * Every way in which a change of permissions and memberships can give anything in one org. A change
 * that only takes has none.
 */
export class Openings {
  readonly newAllows: Opening[] = [];
  readonly liftedDenies: Opening[] = [];
  /** The users who become members, or stay members for longer. */
  readonly joiners = new Set<string>();

  /** For each group, the subjects whose membership of it begins or lasts longer, or ends sooner. */
  private readonly joined = new Map<string, Set<string>>();
  private readonly left = new Map<string, Set<string>>();
  /** By subject. */
  private readonly allows = new Map<string, Sourced<Permission>[]>();
  private readonly denies = new Map<string, Sourced<Permission>[]>();

  private constructor(
    private readonly sides: BothSides,
    private readonly org: string,
    private readonly now: number,
  ) {}

  /** Of the delta's rules in that org. */
  static async of(sides: BothSides, delta: Delta, org: string, now: number): Promise<Openings> {
    const openings = new Openings(sides, org, now);
    await inSlices(delta.added, (rule) => openings.noteAdded(rule));
    await inSlices(delta.removed, (rule) => openings.noteRemoved(rule));
    await openings.gather();
    await openings.gatherTurns();
    return openings;
  }

  get areNone(): boolean {
    return this.newAllows.length + this.liftedDenies.length + this.joiners.size === 0;
  }

  private noteAdded(rule: Sourced): void {
    if (!hasSubject(rule) || rule.org !== this.org) return;
    if (rule.kind === 'permission') {
      if (rule.effect === 'allow') getOrInsert(this.allows, holderOf(rule), () => []).push(rule);
    } else if (this.outlasts(rule, this.sides.before.rules.get(rule))) {
      getOrInsert(this.joined, rule.group, () => new Set()).add(rule.subject);
      const user = nameIn(rule.subject, 'user');
      const { before } = this.sides;
      if (user !== undefined && endOf(rule) > before.memberUntil(user, this.org))
        this.joiners.add(user);
    }
  }

  private noteRemoved(rule: Sourced): void {
    if (!hasSubject(rule) || rule.org !== this.org) return;
    if (rule.kind === 'permission' && rule.effect === 'allow') return;
    if (!this.outlasts(rule, this.sides.after.rules.get(rule))) return;
    if (rule.kind === 'permission') getOrInsert(this.denies, rule.subject, () => []).push(rule);
    else getOrInsert(this.left, rule.group, () => new Set()).add(rule.subject);
  }

  private outlasts(rule: Rule, other: Rule | undefined): boolean {
    return endOf(rule) > Math.max(this.now, other ? endOf(other) : -Infinity);
  }

  private async gather(): Promise<void> {
    const { newAllows, liftedDenies, sides, org } = this;
    const open = (list: Opening[], holders: Iterable<string>, rules: Opening['rules']): void => {
      if (rules.length > 0) list.push({ holders: new Set(holders), rules });
    };
    const allowsOf = (subject: string) => sides.allowsOf(subject, org);
    const deniesOf = (subject: string) => sides.deniesOf(subject, org);

    await inSlices(this.allows, ([subject, rules]) => open(newAllows, [subject], rules));
    await inSlices(this.denies, ([subject, rules]) => open(liftedDenies, [subject], rules));
    await inSlices(this.joined, ([group, subjects]) =>
      open(newAllows, subjects, [...sides.above(group, org)].flatMap(allowsOf)),
    );
    await inSlices(this.left, ([group, subjects]) =>
      open(liftedDenies, subjects, [...sides.above(group, org)].flatMap(deniesOf)),
    );

    // Membership brings what `members` has, keeps a user's shares alive, and opens containers.
    const joiners = [...this.joiners].map(userSubject);
    if (joiners.length > 0) open(newAllows, joiners, allowsOf(STANDING.members));
    await inSlices(joiners, (subject) => open(newAllows, [subject], allowsOf(subject)));

    if (this.left.size === 0) return;
    const denies = deniesOf(STANDING.members);
    const leavers = denies.length > 0 ? await this.leavers() : [];
    if (leavers.length > 0) open(liftedDenies, leavers, denies);
  }

  /** A change of someone's groups may turn a condition on any permission that applies to them. */
  private async gatherTurns(): Promise<void> {
    const { sides, org } = this;
    if (!sides.after.rules.mayHaveConditions(org)) return;
    for (const [way, changes] of [
      ['joining', this.joined],
      ['leaving', this.left],
    ] as const) {
      for (const [changed, subjects] of changes) {
        const groups = sides.above(changed, org);
        const holdersBySubject = new Map<string, Set<string>>();
        await inSlices(
          new Set([...subjects].flatMap((subject) => [...sides.below(subject, org)])),
          (holder) => {
            // A holder may be a team or a role, which a check can give to someone.
            for (const subject of [...sides.above(holder, org), STANDING.members, STANDING.anyone])
              getOrInsert(holdersBySubject, subject, () => new Set()).add(holder);
          },
        );
        await inSlices(holdersBySubject, ([subject, holders]) => {
          const turned = sides
            .onGroups(subject, org)
            .filter((rule) =>
              favourableTurns(rule).some(
                ({ group, by }) => by === way && (group === undefined || groups.has(group)),
              ),
            );
          for (const [effect, rules] of groupBy(turned, (rule) => rule.effect))
            (effect === 'allow' ? this.newAllows : this.liftedDenies).push({ holders, rules });
        });
      }
    }
  }

  /** The users who stop being members, or stop sooner. */
  private async leavers(): Promise<string[]> {
    const { before, after } = this.sides;
    const leavers: string[] = [];
    await inSlices(
      new Set([...this.left.values()].flatMap((subjects) => [...subjects])),
      (subject) => {
        const user = nameIn(subject, 'user');
        if (user === undefined) return;
        if (after.memberUntil(user, this.org) < before.memberUntil(user, this.org))
          leavers.push(subject);
      },
    );
    return leavers;
  }
}

/** Any member may come to stand for a container. */
function holderOf({ subject }: Permission): string {
  return isContainerType(prefixOf(subject)) ? STANDING.members : subject;
}
