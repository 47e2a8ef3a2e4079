import { ANY, endOf, OWN, type Permission } from '../../policy/rule';
import { STANDING, userSubject } from '../../policy/subject';
import type { Engine } from '../engine';
import type { BothSides } from './both-sides';

/** One user in one org, on both sides of a change. The user `*` is anyone whom no rule names. */
export class Person {
  private standsFor: ReadonlySet<string> | undefined;
  private all: Permission[] | undefined;

  constructor(
    private readonly sides: BothSides,
    readonly user: string,
    readonly org: string,
  ) {}

  get subjects(): ReadonlySet<string> {
    return (this.standsFor ??= this.sides.subjectsOf(this.user, this.org));
  }

  /** Every permission that may apply to them. */
  permissions(): Permission[] {
    const { sides, org, subjects } = this;
    if (this.all) return this.all;
    const held = [...subjects].flatMap((subject) => sides.heldBy(subject, org));
    return (this.all = subjects.has(STANDING.members)
      ? [...held, ...sides.passedOnBy(held, org)]
      : held);
  }

  /** Equal for users with the same memberships from that moment on. Only their own permissions differ. */
  groupsKey(from = -Infinity): string {
    const { sides, org, user } = this;
    const filter = { kind: 'membership', org, subject: userSubject(user) } as const;
    const groupsOn = ({ rules }: Engine) =>
      [...rules.find(filter)]
        .filter((rule) => endOf(rule) > from)
        .map((rule) => [rule.group, rule.expires_at])
        .sort();
    return JSON.stringify([sides.before, sides.after].map(groupsOn));
  }

  /** The ids that their own permissions affect, or `undefined` if a wildcard makes that any id. */
  particularIds(): Set<string> | undefined {
    const { sides, org, user } = this;
    const own = sides.heldBy(userSubject(user), org);
    const ids = new Set([...own, ...sides.passedOnBy(own, org)].map(({ id }) => id));
    return ids.has(ANY) || ids.has(OWN) ? undefined : ids;
  }

  /** Whether owning an object can make a difference to them. */
  mayOwn(): boolean {
    const { sides, org, subjects } = this;
    return [...subjects].some((subject) => sides.holdsOwn(subject, org));
  }
}
