import {
  isOfOrg,
  partnerOf,
  ruleKey,
  sameTerms,
  type Delta,
  type Rule,
  type Sourced,
} from '../policy/rule';
import type { Engine } from '../engine/engine';
import { inSlices } from '../core/slices';

interface Edit {
  stored: Sourced | undefined;
  staged: Sourced | undefined;
  wanted: Sourced | undefined;
}

function same(a: Sourced | undefined, b: Sourced | undefined): boolean {
  if (a === undefined || b === undefined) return a === b;
  return sameTerms(a, b);
}

/** The net effect of any number of adds and removes on the stored rules. */
export class RuleEdits {
  private readonly edits = new Map<string, Edit>();

  constructor(private readonly engine: Engine) {}

  /**
   * Adds the rule or sets its expiry. A rule that is in force keeps its source and its partner.
   * Returns the source that the rule then has.
   */
  add(rule: Rule, source: string): string {
    const edit = this.editOf(rule);
    const { stored, wanted } = edit;
    const hasLapsed = stored && wanted === stored && !this.engine.isInForce(stored);
    const kept = hasLapsed ? undefined : wanted;
    edit.wanted = { ...rule, source: kept?.source ?? source };
    if (kept && edit.wanted.kind === 'permission') edit.wanted.partner = partnerOf(kept);
    return edit.wanted.source;
  }

  /** As `add`, but a rule that exists passes to this source. */
  adopt(rule: Rule, source: string): void {
    this.editOf(rule).wanted = { ...rule, source };
  }

  remove(rule: Rule): void {
    this.editOf(rule).wanted = undefined;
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
