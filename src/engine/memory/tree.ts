import { Branch } from './branch';

/** A leaf is never changed, only replaced, so whoever is reading one may pause. */
type Leaf<Item> = readonly Item[];
type Node<Item> = Leaf<Item> | Branch<Node<Item>>;

/** For each of a tree's keys in turn, the value to look for; any, where there is none. */
export type Pattern = readonly (string | undefined)[];

/** For the first few of a tree's keys, the values to look for. */
type Choices = readonly (readonly string[])[];

/** `matched` is how many of the item's first keys the way to its leaf has already tested. */
type Visitor<Item> = (item: Item, matched: number) => void;

const LEAF_SIZE = 8;

function isLeaf<Item>(node: Node<Item>): node is Leaf<Item> {
  return Array.isArray(node);
}

/**
 * Items filed under a sequence of keys. A few items share a flat leaf, which splits on the next
 * key only when it fills: most objects then cost one short array, and none costs a long search.
 *
 * Searches give whole leaves, and so may give near misses too. The caller tests what it gets.
 */
export class Tree<Item> {
  private root: Node<Item> = [];

  constructor(private readonly keys: readonly ((item: Item) => string)[]) {}

  add(item: Item): void {
    this.root = this.withItem(this.root, 0, item);
  }

  remove(item: Item): void {
    this.root = this.withoutItem(this.root, 0, item) ?? [];
  }

  /** The item whose keys all equal the given one's. */
  findExact(item: Item): Item | undefined {
    let node: Node<Item> | undefined = this.root;
    let depth = 0;
    while (node && !isLeaf(node)) node = node.get(this.keyOf(item, depth++));
    return node?.find((other) => this.compare(item, other, depth) === 0);
  }

  /** About how many values the next key takes below the given ones. Zero means none for sure. */
  width(prefix: readonly string[]): number {
    let node: Node<Item> | undefined = this.root;
    for (const key of prefix) if (node && !isLeaf(node)) node = node.get(key);
    return !node || isLeaf(node) ? (node?.length ?? 0) : node.size;
  }

  /** Visits the items under any choice of each key. Decisions use it, to save a generator's cost. */
  visit(choices: Choices, visitor: Visitor<Item>): void {
    visit(this.root, 0, choices, visitor);
  }

  /** The leaves that a pattern leads to, in no order. The tree may change meanwhile. */
  *leaves(pattern: Pattern): Generator<Leaf<Item>> {
    const path: Iterator<Node<Item> | undefined>[] = [[this.root].values()];
    for (let top = path.at(-1); top; top = path.at(-1)) {
      const next = top.next();
      if (next.done) {
        path.pop();
      } else if (next.value && !isLeaf(next.value)) {
        const key = pattern[path.length - 1];
        path.push(key === undefined ? next.value.values() : [next.value.get(key)].values());
      } else if (next.value) {
        yield next.value;
      }
    }
  }

  /** As `leaves`, in the order of the keys and past a given item. Empty leaves mark time. */
  sortedLeaves(pattern: Pattern, after?: Item): Generator<Leaf<Item>> {
    return this.sorted(this.root, 0, pattern, after);
  }

  private *sorted(
    node: Node<Item>,
    depth: number,
    pattern: Pattern,
    after: Item | undefined,
  ): Generator<Leaf<Item>> {
    if (isLeaf(node)) {
      const rest = after ? node.filter((item) => this.compare(item, after, depth) > 0) : node;
      yield rest.toSorted((a, b) => this.compare(a, b, depth));
      return;
    }
    const first = after ? this.keyOf(after, depth) : '';
    const only = pattern[depth];
    for (const key of only === undefined ? node.keysFrom(first) : [only]) {
      const child = key === undefined || key < first ? undefined : node.get(key);
      if (child) yield* this.sorted(child, depth + 1, pattern, key === first ? after : undefined);
      else yield [];
    }
  }

  private withItem(node: Node<Item>, depth: number, item: Item): Node<Item> {
    if (!isLeaf(node)) {
      const key = this.keyOf(item, depth);
      const child = node.get(key);
      if (child) {
        const grown = this.withItem(child, depth + 1, item);
        if (grown !== child) node.set(key, grown);
      } else {
        node.add(key, [item]);
      }
      return node;
    }
    // Unlike `push` or a spread, this reserves no spare room.
    const leaf = node.toSpliced(node.length, 0, item);
    if (leaf.length <= LEAF_SIZE || depth === this.keys.length) return leaf;
    const branch = new Branch<Node<Item>>();
    for (const each of leaf) this.withItem(branch, depth, each);
    return branch;
  }

  private withoutItem(node: Node<Item>, depth: number, item: Item): Node<Item> | undefined {
    if (isLeaf(node)) {
      const at = node.indexOf(item);
      if (at < 0) return node;
      return node.length === 1 ? undefined : node.toSpliced(at, 1);
    }
    const key = this.keyOf(item, depth);
    const child = node.get(key);
    const rest = child && this.withoutItem(child, depth + 1, item);
    if (!rest) node.remove(key);
    else if (rest !== child) node.set(key, rest);
    return node.size === 0 ? undefined : node;
  }

  private keyOf(item: Item, depth: number): string {
    return this.keys[depth]?.(item) ?? '';
  }

  private compare(a: Item, b: Item, fromDepth: number): number {
    for (let depth = fromDepth; depth < this.keys.length; depth++) {
      const left = this.keyOf(a, depth);
      const right = this.keyOf(b, depth);
      if (left !== right) return left < right ? -1 : 1;
    }
    return 0;
  }
}

function visit<Item>(
  node: Node<Item>,
  depth: number,
  choices: Choices,
  visitor: Visitor<Item>,
): void {
  if (isLeaf(node)) {
    for (const item of node) visitor(item, depth);
    return;
  }
  const keys = choices[depth];
  if (keys) {
    for (const key of keys) {
      const child = node.child(key);
      if (child) visit(child, depth + 1, choices, visitor);
    }
  } else {
    for (const child of node.values()) visit(child, depth + 1, choices, visitor);
  }
}
