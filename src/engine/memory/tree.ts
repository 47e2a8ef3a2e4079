import { ANY } from '../../policy/rule';

/** A leaf is never changed, only replaced, so whoever is reading one may pause. */
type Leaf<Item> = readonly Item[];
type Node<Item> = Leaf<Item> | Branch<Node<Item>>;

/** The value to look for under each of a tree's keys. `undefined` matches any value. */
export type Pattern = readonly (string | undefined)[];

/** For the first few of a tree's keys, the values to look for. */
type Choices = readonly (readonly string[])[];

/** `matched` is the depth of the item's leaf: that many of its keys are known to match. */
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

  /** As `leaves`, in the order of the keys and past a given item. It yields empty leaves while it works, so that the caller can pause. */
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

const LONGEST_RUN = 512;

/** The first index at which `isPast` holds; it must hold at every later one too. */
function firstWhere<T>(items: readonly T[], isPast: (item: T) => boolean): number {
  let low = 0;
  let high = items.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (isPast(items[middle] as T)) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** A sorted set of strings, held in short runs so that a change moves few of them. */
class SortedKeys {
  private readonly runs: string[][] = [];

  add(key: string): void {
    const index = Math.min(this.runOf(key), this.runs.length - 1);
    const run = this.runs[index];
    if (!run) {
      this.runs.push([key]);
      return;
    }
    const at = firstWhere(run, (other) => other >= key);
    if (run[at] === key) return;
    run.splice(at, 0, key);
    if (run.length > LONGEST_RUN) this.runs.splice(index + 1, 0, run.splice(LONGEST_RUN / 2));
  }

  delete(key: string): void {
    const index = this.runOf(key);
    const run = this.runs[index] ?? [];
    const at = firstWhere(run, (other) => other >= key);
    if (run[at] !== key) return;
    run.splice(at, 1);
    if (run.length === 0) this.runs.splice(index, 1);
  }

  /** The keys from `first` on. The set may change while they are being read. */
  *from(first: string): Generator<string> {
    for (let key = first; ;) {
      const run = this.runs[this.runOf(key)];
      if (!run) return;
      const rest = run.slice(firstWhere(run, (other) => other >= key));
      key = `${rest.at(-1)}\0`;
      yield* rest;
    }
  }

  private runOf(key: string): number {
    return firstWhere(this.runs, (run) => (run.at(-1) ?? '') >= key);
  }
}

/** Up to this many keys are sorted afresh each time, which is cheaper than keeping them so. */
const FEW_KEYS = 64;

/** A map that can also give its keys in order. It pays for that only once it has been asked. */
class Branch<Child> extends Map<string, Child> {
  private order: { keys: SortedKeys; unsorted: Iterator<string> } | undefined;
  private hasAny = false;

  /** As `get`, with a short cut for `*`: every decision looks it up, and it is seldom there. */
  child(key: string): Child | undefined {
    return key === ANY && !this.hasAny ? undefined : this.get(key);
  }

  add(key: string, child: Child): void {
    this.set(key, child);
    if (key === ANY) this.hasAny = true;
    this.order?.keys.add(key);
  }

  remove(key: string): void {
    this.delete(key);
    if (key === ANY) this.hasAny = false;
    this.order?.keys.delete(key);
  }

  /** The keys from `first` on. While it is sorting it yields `undefined`, so the caller can pause. */
  *keysFrom(first: string): Generator<string | undefined> {
    if (this.size <= FEW_KEYS) {
      yield* [...this.keys()].filter((key) => key >= first).sort();
      return;
    }
    const { keys, unsorted } = (this.order ??= { keys: new SortedKeys(), unsorted: this.keys() });
    for (let next = unsorted.next(); !next.done; next = unsorted.next()) {
      keys.add(next.value);
      yield;
    }
    yield* keys.from(first);
  }
}
