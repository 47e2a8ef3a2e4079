import { Problem } from '../core/errors';
import { inSlices } from '../core/slices';
import { quoted } from '../core/text';
import type { Engine } from '../engine/engine';
import {
  expiryOf,
  isNamedSource,
  isOfOrg,
  ruleKey,
  sameMetadata,
  withExpiry,
  type Delta,
  type Rule,
  type Sourced,
} from '../policy/rule';

/** One rule's state in the store, in the draft, and as the edits want it. */
interface Edit {
  stored: Sourced | undefined;
  staged: Sourced | undefined;
  wanted: Sourced | undefined;
}

/** An edit of a rule that a named source manages. The next `apply` of that source would undo it. */
export class ManagedRuleError extends Problem {
  /** `which` describes the rule, as far as the caller may see it. */
  constructor(
    readonly rule: Sourced,
    which = 'a rule that this would change',
  ) {
    super('conflict', `The source ${quoted(rule.source)} holds ${which}; change it there.`);
  }
}

function same(a: Sourced | undefined, b: Sourced | undefined): boolean {
  if (a === undefined || b === undefined) return a === b;
  return sameMetadata(a, b);
}

/**
 * The net effect of any number of adds and removes on the stored rules. Every edit passes through
 * here, so this is where the rules of named sources are protected.
 */
export class RuleEdits {
  private readonly edits = new Map<string, Edit>();
  private mayEditManaged = false;

  constructor(private readonly engine: Engine) {}

  /** Whether the rule is in force and belongs to a named source. Editing it throws `ManagedRuleError`. */
  isManaged(rule: Rule): boolean {
    return this.holdsManaged(this.engine.rules.get(rule));
  }

  /** Lifts that protection, for the operations whose job is to edit rules directly. */
  allowManagedEdits(): void {
    this.mayEditManaged = true;
  }

  /** Adds the rule or, if it is in force, sets only its expiry. Returns the source that it then has. */
  add(rule: Rule, source: string): string {
    const edit = this.editOf(rule);
    const { stored, wanted } = edit;
    const hasLapsed = stored && wanted === stored && !this.engine.isInForce(stored);
    const next = wanted && !hasLapsed ? withExpiry(wanted, expiryOf(rule)) : { ...rule, source };
    this.set(edit, next);
    return next.source;
  }

  /** Adds the rule or replaces it whole, so that an existing rule passes to this source. */
  adopt(rule: Rule, source: string): void {
    this.set(this.editOf(rule), { ...rule, source });
  }

  remove(rule: Rule): void {
    this.set(this.editOf(rule), undefined);
  }

  /** For clean-ups, which leave a named source's rule in place rather than fail. */
  removeUnlessManaged(rule: Rule): void {
    if (!this.isManaged(rule)) this.remove(rule);
  }

  /** What differs from the store. */
  delta(): Promise<Delta> {
    return this.since('stored');
  }

  /** What differs from the last call. */
  async takeUnstaged(): Promise<Delta> {
    const delta = await this.since('staged');
    for (const edit of this.edits.values()) edit.staged = edit.wanted;
    return delta;
  }

  /** Of one org or of all. A rule that is replaced counts as added, and not as removed. */
  counts(org?: string): { added: number; removed: number } {
    const counts = { added: 0, removed: 0 };
    for (const { stored, wanted } of this.edits.values()) {
      const rule = wanted ?? stored;
      if (rule && !same(stored, wanted) && isOfOrg(rule, org))
        counts[wanted ? 'added' : 'removed']++;
    }
    return counts;
  }

  private set(edit: Edit, wanted: Sourced | undefined): void {
    const { stored } = edit;
    if (stored && !this.mayEditManaged && this.holdsManaged(stored) && !same(stored, wanted)) {
      throw new ManagedRuleError(stored);
    }
    edit.wanted = wanted;
  }

  private holdsManaged(stored: Sourced | undefined): boolean {
    return stored !== undefined && isNamedSource(stored.source) && this.engine.isInForce(stored);
  }

  private async since(state: 'stored' | 'staged'): Promise<Delta> {
    const added: Sourced[] = [];
    const removed: Sourced[] = [];
    await inSlices(this.edits.values(), (edit) => {
      const before = edit[state];
      if (same(before, edit.wanted)) return;
      if (before) removed.push(before);
      if (edit.wanted) added.push(edit.wanted);
    });
    return { added, removed };
  }

  private editOf(rule: Rule): Edit {
    const key = ruleKey(rule);
    let edit = this.edits.get(key);
    if (!edit) {
      const stored = this.engine.rules.get(rule);
      edit = { stored, staged: stored, wanted: stored };
      this.edits.set(key, edit);
    }
    return edit;
  }
}
