import type { Graph } from '../../policy/conflicts';
import { ANY } from '../../policy/rule';
import { policyGraph } from '../memory/policy-graph';
import type { View } from '../memory/rule-memory';
import { reach } from './reach';

/** One action or bundle, followed through the bundles in both directions. */
export interface Expansion {
  /** Its plain actions, sorted; for a plain action, itself. */
  readonly actions: readonly string[];
  /** The actions by which a rule can cover it: itself, a bundle that includes it, or `*`. */
  readonly namedBy: ReadonlySet<string>;
  readonly namedByList: readonly string[];
}

/** Callers choose the actions that are asked about, so the cache must be bounded. */
const EXPANSIONS_KEPT = 1024;

/** The bundles of a view. Every decision needs them and they seldom change, so expansions are cached. */
export class Bundles {
  private readonly graph: Graph;
  private readonly expansions = new Map<string, Expansion>();
  private version: number | undefined;

  constructor(private readonly view: View) {
    this.graph = policyGraph(view).bundles;
  }

  expand(action: string): Expansion {
    if (this.version !== this.view.bundleVersion) {
      this.expansions.clear();
      this.version = this.view.bundleVersion;
    }
    return this.expansions.get(action) ?? this.compute(action);
  }

  private compute(action: string): Expansion {
    const along = (direction: 'next' | 'previous'): Set<string> =>
      reach(action, (name, reached) => {
        for (const other of this.graph[direction](name)) reached.add(other);
      });
    const isPlain = (name: string): boolean => {
      const [included] = this.graph.next(name);
      return included === undefined;
    };
    const namedBy = along('previous').add(ANY);
    const expansion = {
      actions: Object.freeze([...along('next')].filter(isPlain).sort()),
      namedBy,
      namedByList: [...namedBy],
    };
    if (this.expansions.size === EXPANSIONS_KEPT) this.expansions.clear();
    this.expansions.set(action, expansion);
    return expansion;
  }
}
