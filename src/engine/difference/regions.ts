// Cuts the objects that a change may touch into regions, so that a plan need not decide each object.
//
// A region is a head and what hangs below it, down to the next heads. A head is an object that the
// user's rules name, or one that is irregular. Nothing else in a region is named by a rule, so all
// its objects of one shape get the same answers, and one question stands for them.
import { getOrInsert } from '../../core/collections';
import { inSlices } from '../../core/slices';
import type { ObjectRef } from '../../policy/object';
import { ANY } from '../../policy/rule';
import { prefixOf } from '../../policy/subject';
import { LOOK_UP } from './budget';
import { addCounts, type Forest, type Shape, type TreeNode } from './forest';
import type { Person } from './person';

export interface Region {
  /** Absent for the one region of all that is below no head. Only a wildcard can change that. */
  head: TreeNode | undefined;
  /** The objects below the head. */
  counts: Map<Shape, number>;
  /** The regions in which the head's parents lie. */
  holders: Region[];
}

/** Most users of a change share a scope. Those who do not must not fill the memory. */
const SCOPES_KEPT = 64;

/** The objects and wildcards that a change may touch for some user, with all that is inside them. */
class Scope {
  readonly tops: TreeNode[];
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
    this.tops = objects.filter(({ id }) => id !== ANY).map((object) => forest.nodeOf(object));
    this.keys = new Set(this.tops.filter((top) => forest.hasChildren(top)).map(({ key }) => key));
    for (const { type } of objects.filter(({ id }) => id === ANY)) {
      for (const each of [type, ...types.above(type), ...types.below(type)])
        this.wideTypes.add(each);
    }
  }

  /** The nodes in the scope that a rule may name for the person. */
  namedFor({ subjects }: Person): TreeNode[] {
    if (this.keys.size + this.wideTypes.size === 0) return [];
    const { forest } = this;
    const within = (nodes: readonly TreeNode[]): TreeNode[] =>
      nodes.filter(
        (node) =>
          this.wideTypes.has(node.type) || forest.within(node).some((key) => this.keys.has(key)),
      );
    const namedBy = (subject: string): TreeNode[] => {
      return within(forest.nodesNamedBy(forest.sides.heldBy(subject, forest.org)));
    };
    return [
      ...(this.items ??= within(forest.itemsOfContainers())),
      ...[...subjects].flatMap((subject) =>
        prefixOf(subject) === 'user'
          ? namedBy(subject)
          : getOrInsert(this.namedBySubject, subject, () => namedBy(subject)),
      ),
    ];
  }
}

/** Cuts one org's forest for each user in turn. */
export class Regions {
  private readonly scopes = new Map<string, Scope>();

  constructor(private readonly forest: Forest) {}

  /** The person's regions at and below some objects, of which `key` is a digest. An id may be `*`. */
  async of(person: Person, objects: readonly ObjectRef[], key: string): Promise<Region[]> {
    const { forest } = this;
    if (this.scopes.size === SCOPES_KEPT) this.scopes.clear();
    const scope = getOrInsert(this.scopes, key, () => new Scope(forest, objects));
    const heads = new Set([...scope.tops, ...scope.namedFor(person)]);

    let rest: Region | undefined;
    if (scope.wideTypes.size > 0) {
      const { counts, irregular } = await forest.contentsOfOrg();
      rest = { head: undefined, counts: new Map(counts), holders: [] };
      for (const node of irregular) if (scope.wideTypes.has(node.type)) heads.add(node);
    }
    const regions = new Map<TreeNode, Region>();
    // The set grows during the loop.
    for (const head of heads) {
      forest.budget.spend(LOOK_UP);
      const { counts, irregular } = await forest.contentsOf(head);
      regions.set(head, { head, counts: new Map(counts), holders: [] });
      for (const node of irregular) heads.add(node);
    }

    const regionAt = (node: TreeNode): Region | undefined =>
      regions.get(node) ??
      (node.parent ? regionAt(node.parent) : node.isIrregular ? undefined : rest);
    const whole = new Map(Array.from(regions, ([head, { counts }]) => [head, [...counts]]));
    await inSlices(regions, ([head, region]) => {
      region.holders = forest.parentsOf(head).flatMap((parent) => regionAt(parent) ?? []);
      // Take the head and its contents out of the region that counted them.
      const counter = head.isIrregular ? undefined : head.parent ? region.holders[0] : rest;
      if (counter) addCounts(counter.counts, whole.get(head) ?? [], -1);
      if (counter && head.parent) addCounts(counter.counts, [[head.shape, 1]], -1);
    });
    return [...(rest ? [rest] : []), ...regions.values()];
  }
}
