// Cuts the objects that a change may touch into regions, so that a plan need not decide each object.
//
// A region is a head and what hangs below it, down to the next heads. A head is an object that the
// user's rules name, or one that is irregular. Nothing else in a region is named by a rule, so all
// its objects of one shape get the same answers, and one question stands for them.
//
// The exception is for the thousands of documents that one user may own. They are not heads: those
// of one shape on which the user has the same rules are a batch, and one of them stands for the rest.
import { getOrInsert } from '../../core/collections';
import { inSlices, pacer } from '../../core/slices';
import { objectKey, type ObjectRef } from '../../policy/object';
import { ANY, type Permission, SEPARATOR, type Sourced } from '../../policy/rule';
import { prefixOf, userSubject } from '../../policy/subject';
import { LOOK_UP } from './budget';
import { addCounts, type Forest, type Shape, type TreeNode } from './forest';
import type { Person } from './person';

export interface Batch {
  shape: Shape;
  ids: string[];
}

export interface Region {
  /** Absent for the one region of all that is below no head. Only a wildcard can change that. */
  head: TreeNode | undefined;
  /** The objects below the head that no rule names. */
  counts: Map<Shape, number>;
  batches: Map<string, Batch>;
  /** The regions in which the head's parents lie. */
  holders: Region[];
}

/** An object that holds nothing and that the user's own rules name. `terms` sums those rules up. */
interface Leaf extends ObjectRef {
  parent: TreeNode;
  terms: string;
}

/** Most users of a change share a scope. Those who do not must not fill the memory. */
const SCOPES_KEPT = 64;

/** The objects and wildcards that a change may touch for some user, with all that is inside them. */
class Scope {
  /** The types that a wildcard reaches, and those that lead to them. */
  readonly wideTypes = new Set<string>();
  private readonly keys: ReadonlySet<string>;
  private readonly namedBySubject = new Map<string, TreeNode[]>();
  private items: TreeNode[] | undefined;

  constructor(
    private readonly forest: Forest,
    objects: readonly ObjectRef[],
  ) {
    const { types } = forest;
    this.keys = new Set(objects.map(objectKey));
    for (const { type } of objects.filter(({ id }) => id === ANY)) {
      for (const each of [type, ...types.above(type), ...types.below(type)])
        this.wideTypes.add(each);
    }
  }

  has(node: TreeNode): boolean {
    return this.wideTypes.has(node.type) || this.isBelowTop(node);
  }

  hasChild(type: string, parent: TreeNode): boolean {
    return this.wideTypes.has(type) || this.keys.has(parent.key) || this.isBelowTop(parent);
  }

  /** The nodes in the scope that a container or one of a person's groups may give them or deny them. */
  namedForGroupsOf({ subjects }: Person): TreeNode[] {
    const { forest } = this;
    const within = (nodes: readonly TreeNode[]): TreeNode[] =>
      nodes.filter((node) => this.has(node));
    const groups = [...subjects].filter((subject) => prefixOf(subject) !== 'user');
    return [
      ...(this.items ??= within(forest.itemsOfContainers())),
      ...groups.flatMap((group) =>
        getOrInsert(this.namedBySubject, group, () =>
          within(forest.nodesNamedBy(forest.sides.heldBy(group, forest.org))),
        ),
      ),
    ];
  }

  private isBelowTop(node: TreeNode): boolean {
    return this.forest.within(node).some((key) => this.keys.has(key));
  }
}

function termsOf({
  org,
  action,
  effect,
  source,
  expires_at,
  partner,
  when,
}: Sourced<Permission>): string {
  return [org, action, effect, source, expires_at, partner, when, ''].join(SEPARATOR);
}

/** Cuts one org's forest for each user in turn. */
export class Regions {
  private readonly scopes = new Map<string, Scope>();
  private readonly pause = pacer();

  constructor(private readonly forest: Forest) {}

  /** The person's regions at and below some objects. An id may be `*`. */
  async of(person: Person, objects: readonly ObjectRef[]): Promise<Region[]> {
    const { forest } = this;
    if (objects.length === 0) return [];
    if (this.scopes.size === SCOPES_KEPT) this.scopes.clear();
    const scope = getOrInsert(
      this.scopes,
      objects.map(objectKey).join(SEPARATOR),
      () => new Scope(forest, objects),
    );
    const heads = new Set(scope.namedForGroupsOf(person));
    await inSlices(objects, (object) => object.id !== ANY && heads.add(forest.nodeOf(object)));
    const leaves = await this.ownObjects(person, scope, heads);

    let rest: Region | undefined;
    if (scope.wideTypes.size > 0) {
      const { counts, irregular } = await forest.contentsOfOrg();
      rest = { head: undefined, counts: new Map(counts), batches: new Map(), holders: [] };
      for (const node of irregular) if (scope.wideTypes.has(node.type)) heads.add(node);
    }
    const regions = new Map<TreeNode, Region>();
    const wholes = new Map<TreeNode, ReadonlyMap<Shape, number>>();
    // The set grows during the loop.
    for (const head of heads) {
      forest.budget.spend(LOOK_UP);
      const { counts, irregular } = await forest.contentsOf(head);
      regions.set(head, { head, counts: new Map(counts), batches: new Map(), holders: [] });
      wholes.set(head, counts);
      for (const node of irregular) heads.add(node);
      leaves.delete(head.key);
      await this.pause();
    }

    const regionAt = (node: TreeNode): Region | undefined =>
      regions.get(node) ??
      (node.parent ? regionAt(node.parent) : node.isIrregular ? undefined : rest);
    await inSlices(regions, ([head, region]) => {
      region.holders = forest.parentsOf(head).flatMap((parent) => regionAt(parent) ?? []);
      // Take the head and its contents out of the region that counted them.
      const counter = head.isIrregular ? undefined : head.parent ? region.holders[0] : rest;
      if (counter) addCounts(counter.counts, wholes.get(head) ?? [], -1);
      if (counter && head.parent) addCounts(counter.counts, [[head.shape, 1]], -1);
    });
    await inSlices(leaves.values(), ({ type, id, parent, terms }) => {
      const region = regionAt(parent);
      if (!region) return;
      const shape = forest.shapeOf(type, parent);
      addCounts(region.counts, [[shape, 1]], -1);
      getOrInsert(region.batches, `${shape.key}\n${terms}`, () => ({ shape, ids: [] })).ids.push(
        id,
      );
    });
    return [...(rest ? [rest] : []), ...regions.values()];
  }

  /** Of the objects in the scope that a person's own rules name, gives the leaves, and makes the rest heads. */
  private async ownObjects(
    { user, org }: Person,
    scope: Scope,
    heads: Set<TreeNode>,
  ): Promise<Map<string, Leaf>> {
    const { forest } = this;
    const leaves = new Map<string, Leaf>();
    for (const ruleOrg of [org, ANY]) {
      await inSlices(
        forest.sides.find({ kind: 'permission', org: ruleOrg, subject: userSubject(user) }),
        (rule) => {
          const { type, id } = rule;
          const parent = forest.types.all.has(type) ? forest.parentOfLeaf(rule) : undefined;
          if (!parent) {
            for (const node of forest.nodesNamedBy([rule])) if (scope.has(node)) heads.add(node);
            return;
          }
          forest.budget.spend(LOOK_UP);
          if (!scope.hasChild(type, parent)) return;
          getOrInsert(leaves, objectKey(rule), () => ({ type, id, parent, terms: '' })).terms +=
            termsOf(rule);
        },
      );
    }
    return leaves;
  }
}
