import { invalidInput } from '../core/errors';
import type { Draft, Engine } from '../engine/engine';
import { casbinValues, type Delta, type Rule } from '../policy/rule';
import { DocumentEdits } from './document-edits';
import { endSharesOfLeavers } from './end-shares';
import type { Memory } from './memory';
import { requireRoutableNames } from './path-names';
import { RuleEdits } from './rule-edits';

/** Looks at a change before it commits, and gives what to do once it has. */
type Observer = (after: Engine, delta: Delta) => Promise<() => void>;

/** One change in the making. Nothing is written unless `commit` is called. */
export class Transaction {
  readonly rules: RuleEdits;
  readonly documents: DocumentEdits;
  /** The revision that the change will have. */
  readonly revision: number;
  note: string | undefined;
  private observer: Observer | undefined;
  /** Names the input field that a rule came from, for the message if the policy cannot take it. */
  pathOf: (rule: Rule) => string = () => '';

  constructor(
    private readonly memory: Memory,
    private readonly draft: Draft,
    private readonly write: (transaction: Transaction) => Promise<number>,
  ) {
    this.rules = new RuleEdits(memory.policy.engine);
    this.documents = new DocumentEdits(memory.residents);
    this.revision = memory.revision + 1;
  }

  observe(observer: Observer): void {
    this.observer = observer;
  }

  /** The policy as it will be, with all that the edits entail. Refuses one that is not sound. */
  async preview(): Promise<Engine> {
    const { draft, rules } = this;
    const delta = await rules.takeUnstaged();
    if (delta.added.length + delta.removed.length === 0) return draft.after;
    const { policy, residents } = this.memory;
    await requireRoutableNames(policy.engine.rules, delta, this.pathOf);
    await draft.stage(delta);
    const clashes = await draft.clashes();
    if (clashes.length > 0) {
      throw invalidInput(
        clashes.map(({ rule, message }) => ({
          path: this.pathOf(rule),
          message: `${message} (${casbinValues(rule).join(', ')})`,
        })),
      );
    }
    await endSharesOfLeavers(
      { before: policy.engine, after: draft.after, residents, edits: rules },
      delta,
    );
    await draft.stage(await rules.takeUnstaged());
    return draft.after;
  }

  /** Makes the change, unless it changes nothing, and gives the revision. May be called once. */
  async commit(): Promise<number> {
    const after = await this.preview();
    const committed = await this.observer?.(after, await this.rules.delta());
    const revision = await this.write(this);
    committed?.();
    return revision;
  }
}
