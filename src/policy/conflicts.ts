import { getOrInsert } from '../core/collections';
import { LIMITS } from '../core/limits';
import { inSlices } from '../core/slices';
import { named, objectKey } from './object';
import { parentIn, type Bundle, type Membership, type Parent, type Rule } from './rule';

/** What the search knows about one name in the graph. */
interface Vertex {
  readonly name: string;
  /**
   * The root of its strongly connected component, which names on a common cycle share. Unset while
   * the name is being explored.
   */
  component: Vertex | undefined;
  /** The number of links in the longest chain from here, links within a cycle left out. */
  length: number;
  /** The next name on that chain. */
  via: Vertex | undefined;
  /** Tarjan's index: the order in which names were first visited. */
  readonly index: number;
  /** Tarjan's low-link: the lowest index reachable from here among the unfinished names. */
  lowLink: number;
}

/**
 * Finds cycles and longest chains with Tarjan's algorithm. It follows each link only once across
 * all calls, and uses its own stack, so no graph causes exponential time or a stack overflow.
 */
class GraphSearch {
  private readonly vertices = new Map<string, Vertex>();

  constructor(private readonly next: (name: string) => Iterable<string>) {}

  /** Explores all that a name leads to, yielding at each step so that the caller can pause. */
  *from(start: string): Generator<undefined, Vertex> {
    const known = this.vertices.get(start);
    if (known) return known;
    const open: Vertex[] = [];
    const path: { vertex: Vertex; links: Iterator<string> }[] = [];
    const enter = (name: string): Vertex => {
      const index = this.vertices.size;
      const vertex = {
        name,
        component: undefined,
        length: 0,
        via: undefined,
        index,
        lowLink: index,
      };
      this.vertices.set(name, vertex);
      open.push(vertex);
      path.push({ vertex, links: this.next(name)[Symbol.iterator]() });
      return vertex;
    };

    const first = enter(start);
    for (let top = path.at(-1); top; top = path.at(-1)) {
      yield;
      const link = top.links.next();
      if (link.done) {
        path.pop();
        if (top.vertex.lowLink === top.vertex.index) closeComponent(open, top.vertex);
        const parent = path.at(-1);
        if (parent) updateFrom(parent.vertex, top.vertex);
      } else {
        const seen = this.vertices.get(link.value);
        if (seen) updateFrom(top.vertex, seen);
        else enter(link.value);
      }
    }
    return first;
  }
}

function closeComponent(open: Vertex[], component: Vertex): void {
  for (const vertex of open.splice(open.lastIndexOf(component))) vertex.component = component;
}

/**
 * Updates a vertex from a successor: its low-link if that is unfinished, else its longest chain.
 */
function updateFrom(vertex: Vertex, next: Vertex): void {
  if (next.component === undefined) {
    vertex.lowLink = Math.min(vertex.lowLink, next.lowLink);
  } else if (next.length >= vertex.length) {
    vertex.length = next.length + 1;
    vertex.via = next;
  }
}

/** A rule that the policy cannot take, given its other rules. */
export interface Conflict {
  rule: Rule;
  message: string;
}

/** Links from a member to its group, a bundle to what it includes, or an object to its parent. */
export interface Graph {
  next(name: string): Iterable<string>;
  /** Nothing links to a user, so an implementation may return one user in place of all of them. */
  previous(name: string): Iterable<string>;
  /** No chain that ends at the name has more links. It saves searching all of a large folder. */
  mostLinksBehind?(name: string): number;
}

/** A policy that already includes the rules being checked. Expired rules count until deleted. */
export interface PolicyGraph {
  memberships(org: string): Graph;
  readonly bundles: Graph;
  /** Its names are `objectKey`s. */
  parents(org: string): Graph;
  isDenied(action: string): boolean;
}

/** Work that yields now and then, so that its caller can pause it. */
type Steps<Result> = Generator<undefined, Result>;

type Link = Membership | Bundle | Parent;

const CYCLE_VERB = { membership: 'belong to', bundle: 'include', parent: 'be inside' };

function endsOf(rule: Link): [from: string, to: string] {
  if (rule.kind === 'parent') return [objectKey(rule), objectKey(parentIn(rule))];
  return rule.kind === 'bundle' ? [rule.name, rule.includes] : [rule.subject, rule.group];
}

function endsInWords(rule: Link): string[] {
  if (rule.kind === 'parent') return [rule, parentIn(rule)].map((object) => `the ${named(object)}`);
  return endsOf(rule).map((name) => `"${name}"`);
}

/**
 * Checks the links of one graph. Each cycle or overlong chain is reported once, for the first of
 * its links that is checked.
 */
class LinkChecker {
  private readonly forward: GraphSearch;
  private readonly backward: GraphSearch;
  private readonly reportedCycles = new Set<Vertex | undefined>();
  private readonly onReportedChain = new Set<string>();

  constructor(private readonly graph: Graph) {
    this.forward = new GraphSearch((name) => graph.next(name));
    this.backward = new GraphSearch((name) => graph.previous(name));
  }

  *errorOf(rule: Link): Steps<string | undefined> {
    const [from, to] = endsOf(rule);
    const ahead = yield* this.forward.from(to);
    const start = yield* this.forward.from(from);
    if (start.component === ahead.component) {
      if (this.reportedCycles.has(start.component)) return undefined;
      this.reportedCycles.add(start.component);
      const [first, second] = endsInWords(rule);
      const through = from === to ? '' : `, through ${second}`;
      return `makes a cycle: ${first} would ${CYCLE_VERB[rule.kind]} itself${through}`;
    }

    const limit = rule.kind === 'parent' ? LIMITS.parentLinks : LIMITS.chainLinks;
    if ((this.graph.mostLinksBehind?.(from) ?? Infinity) + 1 + ahead.length <= limit)
      return undefined;

    // The longest chain counts, since a shorter one beside it may expire or be removed.
    const behind = yield* this.backward.from(from);
    const length = behind.length + 1 + ahead.length;
    if (length <= limit) return undefined;
    if (this.onReportedChain.has(from) && this.onReportedChain.has(to)) return undefined;
    this.markReported(ahead);
    this.markReported(behind);
    return `makes a chain of ${length} links through ${endsInWords(rule).join(' and ')}, and at most ${limit} are followed`;
  }

  private markReported(first: Vertex): void {
    this.onReportedChain.add(first.name);
    for (
      let vertex = first.via;
      vertex && !this.onReportedChain.has(vertex.name);
      vertex = vertex.via
    ) {
      this.onReportedChain.add(vertex.name);
    }
  }
}

/** Goes through the rules backwards, so that when several conflict, the last one is reported. */
function* search(added: readonly Rule[], policy: PolicyGraph, found: Conflict[]): Steps<void> {
  const bundles = new LinkChecker(policy.bundles);
  const orgs = new Map<string, LinkChecker>();
  const trees = new Map<string, LinkChecker>();
  const laterBundles = new Set<string>();
  const laterDenies = new Set<string>();

  for (const rule of added.toReversed()) {
    yield;
    let message: string | undefined;
    if (rule.kind === 'membership') {
      const links = getOrInsert(
        orgs,
        rule.org,
        () => new LinkChecker(policy.memberships(rule.org)),
      );
      message = yield* links.errorOf(rule);
    } else if (rule.kind === 'parent') {
      const links = getOrInsert(trees, rule.org, () => new LinkChecker(policy.parents(rule.org)));
      message = yield* links.errorOf(rule);
    } else if (rule.kind === 'bundle') {
      laterBundles.add(rule.name);
      message = yield* bundles.errorOf(rule);
      if (!laterDenies.has(rule.name) && policy.isDenied(rule.name)) {
        message ??= `"${rule.name}" cannot become a bundle, because a deny names it`;
      }
    } else if (rule.effect === 'deny') {
      laterDenies.add(rule.action);
      const [included] = policy.bundles.next(rule.action);
      if (included !== undefined && !laterBundles.has(rule.action)) {
        message = `a deny names one action or "*", and "${rule.action}" is a bundle`;
      }
    }
    if (message !== undefined) found.push({ rule, message });
  }
  found.reverse();
}

/** The conflicts that new rules cause in a policy. Explores only what they are linked to. */
export async function conflictsFrom(
  added: readonly Rule[],
  policy: PolicyGraph,
): Promise<Conflict[]> {
  const found: Conflict[] = [];
  await inSlices(search(added, policy, found), () => undefined);
  return found;
}

class AdjacencyGraph implements Graph {
  private readonly ahead = new Map<string, string[]>();
  private readonly behind = new Map<string, string[]>();

  add(rule: Link): void {
    const [from, to] = endsOf(rule);
    getOrInsert(this.ahead, from, () => []).push(to);
    getOrInsert(this.behind, to, () => []).push(from);
  }

  next(name: string): Iterable<string> {
    return this.ahead.get(name) ?? [];
  }

  previous(name: string): Iterable<string> {
    return this.behind.get(name) ?? [];
  }
}

/**
 * The conflicts within a list, in the list's order. Each refers to the same rule object as the
 * list: the last of the rules that conflict. Cycles that share a name are reported as one.
 */
export function conflictsAmong(rules: readonly Rule[]): Conflict[] {
  const bundles = new AdjacencyGraph();
  const orgs = new Map<string, AdjacencyGraph>();
  const trees = new Map<string, AdjacencyGraph>();
  const denied = new Set<string>();
  const parents = (org: string) => getOrInsert(trees, org, () => new AdjacencyGraph());
  const memberships = (org: string) => getOrInsert(orgs, org, () => new AdjacencyGraph());
  for (const rule of rules) {
    if (rule.kind === 'bundle') bundles.add(rule);
    else if (rule.kind === 'membership') memberships(rule.org).add(rule);
    else if (rule.kind === 'parent') parents(rule.org).add(rule);
    else if (rule.effect === 'deny') denied.add(rule.action);
  }

  const found: Conflict[] = [];
  const isDenied = (action: string): boolean => denied.has(action);
  const steps = search(rules, { memberships, bundles, parents, isDenied }, found);
  while (!steps.next().done) {
    // Run to the end without pausing.
  }
  return found;
}
