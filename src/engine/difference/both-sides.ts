import { getOrInsert } from '../../core/collections';
import { CONTAINS } from '../../policy/containers';
import { objectKey, type ObjectRef } from '../../policy/object';
import { ANY, OWN, type Permission, ruleKey, SEPARATOR, type Sourced } from '../../policy/rule';
import { prefixOf, STANDING, userSubject } from '../../policy/subject';
import { covers, READ, withinOf } from '../decision';
import type { Engine, Found, RuleFilter } from '../engine';
import { reach } from '../indexed/reach';
import type { TypeGraph } from '../memory/hierarchy';
import { favourableTurns } from './gains';

/**
 * The rules of two states of a policy taken together, expired or not. It narrows down where the two
 * may differ; whether they do is for their engines to say.
 */
export class BothSides {
  private readonly kept = new Map<string, Sourced<Permission>[]>();
  private readonly expansions = new Map<string, string[]>();
  private readonly typeGraphs = new Map<string, TypeGraph>();
  private readonly containers = new Map<string, Map<string, Set<string>>>();

  constructor(
    readonly before: Engine,
    readonly after: Engine,
  ) {}

  *find<const F extends RuleFilter>(filter: F): Generator<Found<F>> {
    yield* this.before.rules.find(filter);
    if (this.after === this.before) return;
    for (const rule of this.after.rules.find(filter)) {
      if (!Object.is(this.before.rules.get(rule), rule)) yield rule;
    }
  }

  actionsOf(action: string): string[] {
    return getOrInsert(this.expansions, action, () => [
      ...new Set([...this.before.actionsOf(action), ...this.after.actionsOf(action)]),
    ]);
  }

  typesIn(org: string): TypeGraph {
    return getOrInsert(this.typeGraphs, org, () => this.after.hierarchy.typesIn(org));
  }

  /** What an object is inside on either side. May repeat an ancestor. */
  ancestorsOf(object: ObjectRef, org: string): ObjectRef[] {
    const { before, after } = this;
    if (!this.typesIn(org).all.has(object.type)) return [];
    return [...new Set([before, after])].flatMap(({ hierarchy }) =>
      hierarchy.ancestorsOf(org, object),
    );
  }

  /** The ids by which a rule can name an object or one of its ancestors, `*` aside. */
  idsAround(object: ObjectRef, org: string): string[] {
    return [object.id, ...this.ancestorsOf(object, org).map(({ id }) => id)];
  }

  /** The permissions, whoever holds them, that have exactly this type and id. */
  permissionsOn({ type, id }: ObjectRef, org: string): Sourced<Permission>[] {
    return this.keep([org, type, id], () =>
      [org, ANY].flatMap((of) => [...this.find({ kind: 'permission', org: of, type, id })]),
    );
  }

  /** A subject and every group that it leads to. */
  above(start: string, org: string): Set<string> {
    return reach(start, (subject, reached) => {
      for (const { group } of this.find({ kind: 'membership', org, subject })) reached.add(group);
    });
  }

  /** A group and every subject that leads to it. */
  below(start: string, org: string): Set<string> {
    return reach(start, (group, reached) => {
      if (prefixOf(group) === 'user') return;
      for (const { subject } of this.find({ kind: 'membership', org, group })) reached.add(subject);
    });
  }

  /** The subjects that may stand for the given one in an org, users among them. */
  *holdersOf(subject: string, org: string): Generator<string> {
    if (subject === STANDING.members) {
      for (const rule of this.find({ kind: 'membership', org })) yield rule.subject;
    } else if (subject === STANDING.anyone) {
      yield userSubject(ANY);
      yield* this.holdersOf(STANDING.members, org);
      for (const ruleOrg of [org, ANY]) {
        for (const rule of this.find({ kind: 'permission', org: ruleOrg })) yield rule.subject;
      }
    } else yield* this.below(subject, org);
  }

  /** Every subject that a user may stand for in an org, except containers. */
  subjectsOf(user: string, org: string): Set<string> {
    const subjects = this.above(userSubject(user), org);
    if (subjects.size > 1) subjects.add(STANDING.members);
    return subjects.add(STANDING.anyone);
  }

  /** The permissions that a subject holds in an org, those of org `*` included. */
  heldBy(subject: string, org: string): Sourced<Permission>[] {
    const search = () =>
      [...new Set([org, ANY])].flatMap((of) => [
        ...this.find({ kind: 'permission', org: of, subject }),
      ]);
    return prefixOf(subject) === 'user' ? search() : this.keep([org, subject], search);
  }

  allowsOf(subject: string, org: string): Sourced<Permission>[] {
    return this.heldBy(subject, org).filter(({ effect }) => effect === 'allow');
  }

  /** The denies that apply to a subject in an org before the change. */
  deniesOf(subject: string, org: string): Sourced<Permission>[] {
    return [org, ANY].flatMap((of) => [...this.before.rules.deniesOf(subject, of)]);
  }

  /** A subject's permissions, on either side, whose conditions read the user's groups. */
  onGroups(subject: string, org: string): Sourced<Permission>[] {
    return this.keep([org, subject, 'user', 'groups'], () =>
      [...new Set([this.before, this.after])]
        .flatMap(({ rules }) => [org, ANY].flatMap((of) => [...rules.conditionalOf(subject, of)]))
        .filter((rule) => favourableTurns(rule).length > 0),
    );
  }

  holdsOwn(subject: string, org: string): boolean {
    const onOwn = this.keep([org, OWN], () =>
      [org, ANY].flatMap((of) => [...this.find({ kind: 'permission', org: of, id: OWN })]),
    );
    return onOwn.some((rule) => rule.subject === subject);
  }

  /** The permissions held by each container, at any depth, whose `read` the given ones allow or deny. */
  passedOnBy(
    permissions: readonly Pick<Permission, 'type' | 'id' | 'action'>[],
    org: string,
  ): Sourced<Permission>[] {
    const passed = new Map<string, Sourced<Permission>>();
    for (const permission of this.typesIn(org).all.size > 0 ? permissions : []) {
      if (!this.coversRead(permission.action)) continue;
      for (const container of this.containersInside(permission, org)) {
        for (const grant of this.heldBy(container, org)) passed.set(ruleKey(grant), grant);
      }
    }
    const done = new Set<string>();
    // Collections first, since they may pass on dashboards.
    for (const container of Object.keys(CONTAINS)) {
      for (const { type, id, action } of [...permissions, ...passed.values()]) {
        const subject = `${container}:${id}`;
        if (!covers(type, container) || done.has(subject) || !this.coversRead(action)) continue;
        done.add(subject);
        const grants = id === ANY ? this.heldByEvery(container, org) : this.heldBy(subject, org);
        for (const grant of grants) passed.set(ruleKey(grant), grant);
      }
    }
    return [...passed.values()];
  }

  /** The subjects of the containers that are inside an object. Its type or id may be `*`. */
  private containersInside(object: ObjectRef, org: string): Iterable<string> {
    const graph = this.typesIn(org);
    if (object.type !== ANY && graph.childrenOf(object.type).length === 0) return [];
    const byAncestor = getOrInsert(this.containers, org, () => {
      const found = new Map<string, Set<string>>();
      for (const type of Object.keys(CONTAINS)) {
        for (const link of this.find({ kind: 'parent', org, type })) {
          for (const key of withinOf(this.ancestorsOf(link, org))) {
            getOrInsert(found, key, () => new Set()).add(`${type}:${link.id}`);
          }
        }
      }
      return found;
    });
    return byAncestor.get(objectKey(object)) ?? [];
  }

  private coversRead(action: string): boolean {
    return (
      action === ANY || this.actionsOf(action).some((each) => this.actionsOf(READ).includes(each))
    );
  }

  /** The permissions that all containers of one type hold. */
  heldByEvery(container: string, org: string): Sourced<Permission>[] {
    return this.keep([org, container], () =>
      [...this.find({ kind: 'permission', org })].filter(
        ({ subject }) => prefixOf(subject) === container,
      ),
    );
  }

  private keep(key: string[], search: () => Sourced<Permission>[]): Sourced<Permission>[] {
    return getOrInsert(this.kept, key.join(SEPARATOR), search);
  }
}
