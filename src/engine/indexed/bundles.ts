import type { Graph } from '../../policy/conflicts';
import { ANY } from '../../policy/rule';
import { policyGraph } from '../memory/policy-graph';
import type { Tally, View } from '../memory/rule-memory';
import { reach } from './reach';

/** What the bundles make of one action. */
export interface Meaning {
  /** Its plain actions, sorted; for a plain action, itself. */
  readonly actions: readonly string[];
  /** What a rule may name to speak of it: itself, a bundle that includes it, or `*`. */
  readonly namedBy: ReadonlySet<string>;
  readonly namedByList: readonly string[];
}

/** Callers choose the actions that are asked about, so only this many meanings are kept. */
const MEANINGS_KEPT = 1024;

/** The bundles of a view. Every decision needs them and they seldom change, so walks are kept. */
export class Bundles {
  private readonly graph: Graph;
  private readonly meanings = new Map<string, Meaning>();
  private tally: Tally | undefined;
  private edits = 0;

  constructor(private readonly view: View) {
    this.graph = policyGraph(view).bundles;
  }

  meaningOf(action: string): Meaning {
    const tally = this.view.memory.tally[this.view.side()];
    if (tally !== this.tally || tally.bundleEdits !== this.edits) {
      this.meanings.clear();
      this.tally = tally;
      this.edits = tally.bundleEdits;
    }
    return this.meanings.get(action) ?? this.workOut(action);
  }

  private workOut(action: string): Meaning {
    const along = (direction: keyof Graph): Set<string> =>
      reach(action, (name, reached) => {
        for (const other of this.graph[direction](name)) reached.add(other);
      });
    const isPlain = (name: string): boolean => {
      const [included] = this.graph.next(name);
      return included === undefined;
    };
    const namedBy = along('previous').add(ANY);
    const meaning = {
      actions: Object.freeze([...along('next')].filter(isPlain).sort()),
      namedBy,
      namedByList: [...namedBy],
    };
    if (this.meanings.size === MEANINGS_KEPT) this.meanings.clear();
    this.meanings.set(action, meaning);
    return meaning;
  }
}
