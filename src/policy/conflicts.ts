import { LIMITS } from '../core/limits';
import { inSlices } from '../core/slices';
import type { Bundle, Membership, Rule } from './rule';

/** What a walk has learnt of one name. */
export interface Place {
  readonly name: string;
  /** Shared by the names that lie on a cycle together. Unset while the name is being explored. */
  knot: Place | undefined;
  /** The number of links in the longest chain from here, links within a cycle left out. */
  length: number;
  /** The next name on that chain. */
  via: Place | undefined;
  readonly order: number;
  earliest: number;
}

/**
 * Finds cycles and longest chains with Tarjan's algorithm. It follows each link once however
 * often it is started, and keeps its own stack, so no graph makes it explode or overflow.
 */
export class Walk {
  private readonly places = new Map<string, Place>();

  constructor(private readonly next: (name: string) => Iterable<string>) {}

  /** Explores all that a name leads to, yielding at each step so that the caller can pause. */
  *from(start: string): Generator<undefined, Place> {
    const known = this.places.get(start);
    if (known) return known;
    const open: Place[] = [];
    const path: { place: Place; links: Iterator<string> }[] = [];
    const enter = (name: string): Place => {
      const order = this.places.size;
      const place = { name, knot: undefined, length: 0, via: undefined, order, earliest: order };
      this.places.set(name, place);
      open.push(place);
      path.push({ place, links: this.next(name)[Symbol.iterator]() });
      return place;
    };

    const first = enter(start);
    for (let top = path.at(-1); top; top = path.at(-1)) {
      yield;
      const link = top.links.next();
      if (link.done) {
        path.pop();
        if (top.place.earliest === top.place.order) tie(open, top.place);
        const parent = path.at(-1);
        if (parent) learn(parent.place, top.place);
      } else {
        const seen = this.places.get(link.value);
        if (seen) learn(top.place, seen);
        else enter(link.value);
      }
    }
    return first;
  }
}

function tie(open: Place[], knot: Place): void {
  for (const place of open.splice(open.lastIndexOf(knot))) place.knot = knot;
}

function learn(place: Place, next: Place): void {
  if (next.knot === undefined) {
    place.earliest = Math.min(place.earliest, next.earliest);
  } else if (next.length >= place.length) {
    place.length = next.length + 1;
    place.via = next;
  }
}

/** A rule that the policy cannot take, given its other rules. */
export interface Conflict {
  rule: Rule;
  message: string;
}

/** Links that run from a member to its group, or from a bundle to what it includes. */
export interface Graph {
  next(name: string): Iterable<string>;
  /** Of the names that nothing can lead to, which users are, one may stand for all. */
  previous(name: string): Iterable<string>;
}

/** A policy with the rules in question already in it. Expired rules count while they are stored. */
export interface PolicyGraph {
  memberships(org: string): Graph;
  readonly bundles: Graph;
  isDenied(action: string): boolean;
}

/** Work that yields now and then, so that its caller can pause it. */
type Steps<Result> = Generator<undefined, Result>;

function endsOf(rule: Membership | Bundle): [from: string, to: string] {
  return rule.kind === 'bundle' ? [rule.name, rule.includes] : [rule.subject, rule.group];
}

/** Judges the links of one graph, and blames only the first it is shown of a cycle or a chain. */
class Links {
  private readonly forward: Walk;
  private readonly backward: Walk;
  private readonly blamedKnots = new Set<Place | undefined>();
  private readonly onBlamedChain = new Set<string>();

  constructor(graph: Graph) {
    this.forward = new Walk((name) => graph.next(name));
    this.backward = new Walk((name) => graph.previous(name));
  }

  *errorOf(rule: Membership | Bundle): Steps<string | undefined> {
    const [from, to] = endsOf(rule);
    const ahead = yield* this.forward.from(to);
    const start = yield* this.forward.from(from);
    if (start.knot === ahead.knot) {
      if (this.blamedKnots.has(start.knot)) return undefined;
      this.blamedKnots.add(start.knot);
      const verb = rule.kind === 'bundle' ? 'include' : 'belong to';
      const through = from === to ? '' : `, through "${to}"`;
      return `makes a cycle: "${from}" would ${verb} itself${through}`;
    }

    // The longest chain counts, since a shorter one beside it may expire or be removed.
    const behind = yield* this.backward.from(from);
    const length = behind.length + 1 + ahead.length;
    if (length <= LIMITS.chainLinks) return undefined;
    if (this.onBlamedChain.has(from) && this.onBlamedChain.has(to)) return undefined;
    this.blame(ahead);
    this.blame(behind);
    return `makes a chain of ${length} links through "${from}" and "${to}", and at most ${LIMITS.chainLinks} are followed`;
  }

  private blame(first: Place): void {
    this.onBlamedChain.add(first.name);
    for (let place = first.via; place && !this.onBlamedChain.has(place.name); place = place.via) {
      this.onBlamedChain.add(place.name);
    }
  }
}

/** Goes from the last rule to the first, so that of rules that clash together the last is blamed. */
function* search(added: readonly Rule[], policy: PolicyGraph, found: Conflict[]): Steps<void> {
  const bundles = new Links(policy.bundles);
  const orgs = new Map<string, Links>();
  const laterBundles = new Set<string>();
  const laterDenies = new Set<string>();

  for (const rule of added.toReversed()) {
    yield;
    let message: string | undefined;
    if (rule.kind === 'membership') {
      const links = orgs.get(rule.org) ?? new Links(policy.memberships(rule.org));
      orgs.set(rule.org, links);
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

/** The clashes that new rules bring to a policy. It explores only what they are linked to. */
export async function conflictsFrom(
  added: readonly Rule[],
  policy: PolicyGraph,
): Promise<Conflict[]> {
  const found: Conflict[] = [];
  await inSlices(search(added, policy, found), () => undefined);
  return found;
}

class ListedGraph implements Graph {
  private readonly ahead = new Map<string, string[]>();
  private readonly behind = new Map<string, string[]>();

  add(rule: Membership | Bundle): void {
    const [from, to] = endsOf(rule);
    if (!this.ahead.get(from)?.push(to)) this.ahead.set(from, [to]);
    if (!this.behind.get(to)?.push(from)) this.behind.set(to, [from]);
  }

  next(name: string): Iterable<string> {
    return this.ahead.get(name) ?? [];
  }

  previous(name: string): Iterable<string> {
    return this.behind.get(name) ?? [];
  }
}

/**
 * The clashes within a list, in its order. Each holds the very rule from the list: the last of
 * those that clash together. Cycles that share a name are reported as one.
 */
export function conflictsAmong(rules: readonly Rule[]): Conflict[] {
  const bundles = new ListedGraph();
  const orgs = new Map<string, ListedGraph>();
  const denied = new Set<string>();
  const memberships = (org: string): ListedGraph => {
    const graph = orgs.get(org) ?? new ListedGraph();
    orgs.set(org, graph);
    return graph;
  };
  for (const rule of rules) {
    if (rule.kind === 'bundle') bundles.add(rule);
    else if (rule.kind === 'membership') memberships(rule.org).add(rule);
    else if (rule.effect === 'deny') denied.add(rule.action);
  }

  const found: Conflict[] = [];
  const steps = search(rules, { memberships, bundles, isDenied: (a) => denied.has(a) }, found);
  while (!steps.next().done);
  return found;
}
