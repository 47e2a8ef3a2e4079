import { getOrInsert } from '../../core/collections';
import { pacer } from '../../core/slices';
import { CONTAINS } from '../../policy/containers';
import { objectKey, type ObjectRef } from '../../policy/object';
import { ANY, parentIn, SEPARATOR, type Parent } from '../../policy/rule';
import { withinOf } from '../decision';
import type { Hierarchy, TypeGraph } from '../memory/hierarchy';
import type { BothSides } from './both-sides';
import { LOOK_UP, type Budget } from './budget';

/** All that a wildcard can tell of an object: its type, and the types of the folders above it. */
export interface Shape {
  key: string;
  type: string;
  /** Outermost first, as far up as the links are regular. */
  above: readonly string[];
  /** By type, the shapes of the children of such an object, as far as any have been met. */
  below: Map<string, Shape>;
}

export interface TreeNode extends ObjectRef {
  key: string;
  /** It has several parents or is being moved, so it must be decided by itself. */
  isIrregular: boolean;
  /** Its one parent, unless it has none or is irregular. */
  parent: TreeNode | undefined;
  shape: Shape;
}

/** What hangs below a node by regular links, and the irregular nodes at which those end. */
export interface Contents {
  counts: Map<Shape, number>;
  irregular: Set<TreeNode>;
}

export function addCounts(
  counts: Map<Shape, number>,
  more: Iterable<[Shape, number]>,
  sign = 1,
): void {
  for (const [shape, count] of more) counts.set(shape, (counts.get(shape) ?? 0) + sign * count);
}

/** The pacer reads the clock, which costs as much as counting an object. */
const STEPS_PER_PAUSE = 64;

/** One org's objects as they are after a change. Each subtree is counted once, for all users. */
export class Forest {
  readonly types: TypeGraph;
  private readonly hierarchy: Hierarchy;
  private readonly nodes = new Map<string, TreeNode>();
  private readonly shapes = new Map<string, Shape>();
  private readonly contents = new Map<TreeNode | undefined, Contents>();
  private readonly keys = new Map<TreeNode, string[]>();
  private readonly ids = new Map<TreeNode, string[]>();
  private items: TreeNode[] | undefined;
  private readonly pause = pacer();
  private steps = 0;

  constructor(
    readonly sides: BothSides,
    readonly org: string,
    private readonly moved: ReadonlyMap<string, ObjectRef>,
    readonly budget: Budget,
  ) {
    this.hierarchy = sides.after.hierarchy;
    this.types = sides.typesIn(org);
  }

  nodeOf({ type, id }: ObjectRef): TreeNode {
    const key = objectKey({ type, id });
    return getOrInsert(this.nodes, key, () => {
      const [link, another] = this.hierarchy.linksOf(this.org, { type, id });
      const isIrregular = another !== undefined || this.moved.has(key);
      const parent = link && !isIrregular ? this.nodeOf(parentIn(link)) : undefined;
      return { type, id, key, isIrregular, parent, shape: this.shapeOf(type, parent) };
    });
  }

  parentsOf(node: TreeNode): TreeNode[] {
    if (!node.isIrregular) return node.parent ? [node.parent] : [];
    return this.hierarchy.linksOf(this.org, node).map((link) => this.nodeOf(parentIn(link)));
  }

  /** The `objectKey`s by which a rule can name one of the node's ancestors, nearest first. */
  within(node: TreeNode): readonly string[] {
    return getOrInsert(this.keys, node, () => withinOf(this.hierarchy.ancestorsOf(this.org, node)));
  }

  /** Its id and those of its ancestors, before the change too. */
  idsAround(node: TreeNode): readonly string[] {
    return getOrInsert(this.ids, node, () => this.sides.idsAround(node, this.org));
  }

  hasChildren(object: ObjectRef): boolean {
    return this.hierarchy.hasChildren(this.org, object);
  }

  /** The one parent of a regular object that holds nothing. It saves making a node for such an object. */
  parentOfLeaf(object: ObjectRef): TreeNode | undefined {
    const [link, another] = this.hierarchy.linksOf(this.org, object);
    if (!link || another || this.moved.has(objectKey(object)) || this.hasChildren(object))
      return undefined;
    return this.nodeOf(parentIn(link));
  }

  /** The objects that have a parent or are one, among those that some rules name. */
  nodesNamedBy(rules: readonly ObjectRef[]): TreeNode[] {
    this.budget.spend(rules.length * LOOK_UP);
    const named = rules.flatMap(({ type, id }) =>
      type === ANY ? Array.from(this.types.all, (each) => ({ type: each, id })) : { type, id },
    );
    const placed = named.filter(
      (object) =>
        object.id !== ANY &&
        this.types.all.has(object.type) &&
        (this.hierarchy.linksOf(this.org, object).length > 0 || this.hasChildren(object)),
    );
    return [...new Set(placed.map((object) => this.nodeOf(object)))];
  }

  /** The objects with a parent that a collection or a dashboard passes on. */
  itemsOfContainers(): readonly TreeNode[] {
    const containers = Object.keys(CONTAINS);
    const hasItems = Object.values(CONTAINS).some((types) =>
      types.some((type) => this.types.all.has(type)),
    );
    return (this.items ??= this.nodesNamedBy(
      hasItems ? containers.flatMap((type) => this.sides.heldByEvery(type, this.org)) : [],
    ));
  }

  async contentsOf(node: TreeNode): Promise<Contents> {
    const known = this.contents.get(node);
    if (known) return known;
    const contents: Contents = { counts: new Map(), irregular: new Set() };
    for (const link of this.hierarchy.childrenOf(this.org, node)) {
      if (this.step()) await this.pause();
      if (!this.count(link, node, contents) || !this.hasChildren(link)) continue;
      const inner = await this.contentsOf(this.nodeOf(link));
      addCounts(contents.counts, inner.counts);
      for (const each of inner.irregular) contents.irregular.add(each);
    }
    this.contents.set(node, contents);
    return contents;
  }

  /** What hangs below all the regular objects that have no parent, and every irregular node. */
  async contentsOfOrg(): Promise<Contents> {
    const known = this.contents.get(undefined);
    if (known) return known;
    const irregular = new Set(Array.from(this.moved.values(), (object) => this.nodeOf(object)));
    const contents: Contents = { counts: new Map(), irregular };
    const elsewhere: Contents = { counts: new Map(), irregular };
    for (const type of this.types.all) {
      for (const link of this.hierarchy.childrenOf(this.org, { type, id: ANY })) {
        if (this.step()) await this.pause();
        const parent = this.nodeOf(parentIn(link));
        this.count(link, parent, rootOf(parent).isIrregular ? elsewhere : contents);
      }
    }
    this.contents.set(undefined, contents);
    return contents;
  }

  /** Adds a child to the contents, and says whether it is regular. */
  private count(link: Parent, parent: TreeNode, { counts, irregular }: Contents): boolean {
    if (this.hierarchy.linksOf(this.org, link).length > 1 || this.moved.has(objectKey(link))) {
      irregular.add(this.nodeOf(link));
      return false;
    }
    const shape = this.shapeOf(link.type, parent);
    counts.set(shape, (counts.get(shape) ?? 0) + 1);
    return true;
  }

  /** Pays for one object, and says whether it is time to pause. */
  private step(): boolean {
    this.budget.spend(LOOK_UP);
    return ++this.steps % STEPS_PER_PAUSE === 0;
  }

  shapeOf(type: string, parent: TreeNode | undefined): Shape {
    const make = (): Shape => {
      const above = parent ? [...new Set([...parent.shape.above, parent.type])] : [];
      const key = [...above, type].join(SEPARATOR);
      return getOrInsert(this.shapes, key, () => ({ key, type, above, below: new Map() }));
    };
    return parent ? getOrInsert(parent.shape.below, type, make) : make();
  }
}

/** Where the regular links above a node end: at an irregular node, or at one without a parent. */
function rootOf(node: TreeNode): TreeNode {
  return node.parent ? rootOf(node.parent) : node;
}
