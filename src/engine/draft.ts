import { inSlices } from '../core/slices';
import { conflictsFrom, type Conflict } from '../policy/conflicts';
import type { Delta, Rule } from '../policy/rule';
import type { Draft, Engine } from './engine';
import { otherSide, ruleOn, type Entry, type Side } from './memory/entry';
import { policyGraph } from './memory/policy-graph';
import type { RuleMemory, View } from './memory/rule-memory';
import { requireModelTakes } from './model';

/** What a policy shares with its drafts. */
export interface PolicyState {
  readonly memory: RuleMemory;
  inForce: Side;
  hasDraft: boolean;
}

/** Writes to the side of memory that is not in force, and makes the two sides equal again when it closes. */
export class SideDraft implements Draft {
  readonly after: Engine;
  private readonly side: Side;
  private readonly view: View;
  /** Each entry that was written, with the rule as the caller last gave it. */
  private readonly touched = new Map<Entry, Rule>();
  private unfinishedStages = 0;
  private closing: Promise<void> | undefined;

  constructor(
    private readonly state: PolicyState,
    engineOf: (view: View) => Engine,
  ) {
    state.hasDraft = true;
    this.side = otherSide(state.inForce);
    // Once closed, it follows the rules in force, and so never shows a later draft's.
    this.view = { memory: state.memory, side: () => (this.closing ? state.inForce : this.side) };
    this.after = engineOf(this.view);
  }

  async stage({ added, removed }: Delta): Promise<void> {
    const { memory } = this.state;
    this.assertOpen();
    // A stage that fails stays counted, so half of a change is never published.
    this.unfinishedStages++;
    await inSlices(removed, (rule) => {
      this.assertOpen();
      const entry = memory.remove(this.side, rule);
      if (entry) this.touched.set(entry, rule);
    });
    await inSlices(added, (rule) => {
      this.assertOpen();
      requireModelTakes(this.after, rule);
      this.touched.set(memory.put(this.side, rule), rule);
    });
    this.unfinishedStages--;
  }

  async conflicts(): Promise<Conflict[]> {
    this.assertOpen();
    const fresh: Rule[] = [];
    await inSlices(this.touched, ([entry, rule]) => {
      if (ruleOn(this.side, entry) && !ruleOn(otherSide(this.side), entry)) fresh.push(rule);
    });
    return conflictsFrom(fresh, policyGraph(this.view));
  }

  publish(): void {
    this.assertOpen();
    if (this.unfinishedStages > 0) throw new Error('The draft has not been staged in full');
    this.state.inForce = this.side;
  }

  close(): Promise<void> {
    return (this.closing ??= this.syncSides());
  }

  private async syncSides(): Promise<void> {
    const { memory, inForce } = this.state;
    await inSlices(this.touched.keys(), (entry) => memory.mirror(inForce, entry));
    this.touched.clear();
    this.state.hasDraft = false;
  }

  private assertOpen(): void {
    if (this.closing) throw new Error('The draft has been closed');
    if (this.state.inForce === this.side) throw new Error('The draft has been published');
  }
}
