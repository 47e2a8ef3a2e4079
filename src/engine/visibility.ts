import { isContainerType } from '../policy/containers';
import type { ObjectRef } from '../policy/object';
import { ANY, OWN, type Permission } from '../policy/rule';
import { prefixOf, userSubject } from '../policy/subject';
import { isPublic, READ } from './decision';
import type { Engine, Match } from './engine';

/**
 * Which objects and people a user may be told about in an org. Ids must not leak, because an id is
 * all that it takes to open a public link. For the same reason, public grants do not count here.
 */
export class Visibility {
  private ownSubjects: ReadonlySet<string> | undefined;

  constructor(
    private readonly engine: Engine,
    private readonly user: string,
    private readonly org: string,
  ) {}

  /** They may read the object, or one of their own allows names it. A wildcard names no object. */
  seesObject({ type, id }: ObjectRef): boolean {
    if (id === ANY || id === OWN || (type === 'org' && id === this.org)) return true;
    if (this.mayRead({ type, id })) return true;
    // Without the index there is no telling which subjects are theirs.
    if (!this.engine.isStandard) return false;
    const own = (this.ownSubjects ??= new Set(
      this.engine.lists.subjectsOf(this.user, this.org).keys(),
    ));
    for (const { subject } of this.allowsNaming({ type, id })) {
      if (own.has(subject) && !isPublic(subject)) return true;
    }
    return false;
  }

  /** A subject as they may be shown it: a container that they do not see is `dashboard:*` or the like. */
  shown(subject: string): string {
    const type = prefixOf(subject);
    if (!isContainerType(type)) return subject;
    const isSeen = this.seesObject({ type, id: subject.slice(type.length + 1) });
    return isSeen ? subject : `${type}:${ANY}`;
  }

  /** An object as they may be shown it: one that they do not see has the id `*`. */
  shownObject({ type, id }: ObjectRef): ObjectRef {
    return { type, id: this.seesObject({ type, id }) ? id : ANY };
  }

  /** An explanation's rule, without the ids of the ancestors that they do not see. */
  withShownAncestors(match: Match): Match {
    if (!match.ancestors) return match;
    const ancestors = match.ancestors.map((ancestor) => this.shownObject(ancestor));
    const isHidden = ancestors.at(-1)?.id === ANY;
    return { ...match, ancestors, rule: isHidden ? { ...match.rule, id: ANY } : match.rule };
  }

  /** They may list the org's members, teams and roles. */
  seesDirectory(): boolean {
    return this.mayRead({ type: 'org', id: this.org });
  }

  /**
   * Tests whether a user who may share an object may be told about another user. They know of
   * themselves, of those in its sharing list and, if they may list members, of the org's members.
   */
  peopleAround(object: ObjectRef): (user: string) => boolean {
    const objects = [object, ...this.engine.hierarchy.ancestorsOf(this.org, object)];
    const allows = objects.flatMap((each) => [...this.allowsNaming(each)]);
    const named = new Set(allows.map(({ subject }) => subject));
    return (user) =>
      user === this.user ||
      named.has(userSubject(user)) ||
      (this.seesDirectory() && this.engine.isMember(user, this.org));
  }

  private mayRead(object: ObjectRef): boolean {
    const { user, org } = this;
    return this.engine.check({ user, org, action: READ, ...object, ignorePublicGrants: true })
      .allowed;
  }

  private *allowsNaming({ type: named, id }: ObjectRef): Generator<Permission> {
    const { engine } = this;
    for (const org of [this.org, ANY]) {
      for (const type of [named, ANY]) {
        for (const rule of engine.rules.find({ kind: 'permission', org, type, id })) {
          if (rule.effect === 'allow' && engine.isInForce(rule)) yield rule;
        }
      }
    }
  }
}
