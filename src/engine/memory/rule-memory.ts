import { expiryOf, isNamedSource, type Rule, sameMetadata, type Sourced } from '../../policy/rule';
import { type Entry, otherSide, ruleOn, setRuleOn, type Side } from './entry';
import { blankEntry, Indexes } from './indexes';
import { NamePool } from './name-pool';
import { Tree } from './tree';

/** Kept for each side. Anything that is derived from a side is valid until its edit count changes. */
export interface Counters {
  rules: number;
  edits: number;
  bundleEdits: number;
}

const DAY = 'YYYY-MM-DD'.length;
const MINUTE = 'YYYY-MM-DDTHH:MM'.length;

/** The rules of both sides, and the only code that changes them. */
export class RuleMemory {
  readonly indexes = new Indexes();
  /** Times in their stored form sort as text. Day and minute come first to keep branches narrow. */
  readonly byExpiry = new Tree<Sourced>([
    (rule) => expiryOf(rule)?.slice(0, DAY) ?? '',
    (rule) => expiryOf(rule)?.slice(DAY, MINUTE) ?? '',
    (rule) => expiryOf(rule) ?? '',
    ...['org', 'group', 'type', 'id', 'subject', 'action', 'when'].map(
      (field) => (rule: Sourced) => fieldOf(rule, field) ?? '',
    ),
  ]);
  /** Named sources only: nothing asks for all that the API or the asset routes wrote. */
  readonly bySource = new Map<string, Set<Entry>>();
  readonly counters: Record<Side, Counters> = {
    left: { rules: 0, edits: 0, bundleEdits: 0 },
    right: { rules: 0, edits: 0, bundleEdits: 0 },
  };
  private readonly pool = new NamePool(this.indexes.parents);

  /** Adds a rule to a side, or replaces the one with its identity. */
  put(side: Side, given: Sourced): Entry {
    const rule = this.pool.copy(given);
    let entry = this.indexes.find(rule);
    if (!entry) {
      entry = blankEntry(rule);
      this.indexes.update(entry, 'add');
    }
    const old = ruleOn(side, entry);
    if (!old || !sameMetadata(old, rule)) this.write(side, entry, rule);
    return entry;
  }

  remove(side: Side, rule: Rule): Entry | undefined {
    const entry = this.indexes.find(rule);
    if (entry) this.write(side, entry, undefined);
    return entry;
  }

  /** Makes the other side of an entry the same as this one. */
  mirror(side: Side, entry: Entry): void {
    this.write(otherSide(side), entry, ruleOn(side, entry));
  }

  private write(side: Side, entry: Entry, rule: Sourced | undefined): void {
    const old = ruleOn(side, entry);
    if (old === rule) return;
    const other = ruleOn(otherSide(side), entry);
    setRuleOn(side, entry, rule);

    const counters = this.counters[side];
    counters.rules += Number(rule !== undefined) - Number(old !== undefined);
    counters.edits++;
    if (entry.rule.kind === 'bundle') counters.bundleEdits++;

    if (old && old !== other) {
      if (expiryOf(old) !== undefined) this.byExpiry.remove(old);
      if (old.source !== other?.source && old.source !== rule?.source)
        this.leave(old.source, entry);
    }
    if (rule && rule !== other) {
      if (expiryOf(rule) !== undefined) this.byExpiry.add(rule);
      if (isNamedSource(rule.source)) this.join(rule.source, entry);
    }
    if (!rule && !other) this.indexes.update(entry, 'remove');
  }

  private join(source: string, entry: Entry): void {
    if (!this.bySource.get(source)?.add(entry)) this.bySource.set(source, new Set([entry]));
  }

  private leave(source: string, entry: Entry): void {
    const entries = this.bySource.get(source);
    if (entries?.delete(entry) && entries.size === 0) this.bySource.delete(source);
  }
}

/** A field that only some kinds of rule have. */
export function fieldOf(rule: Rule, field: string): string | undefined {
  return (rule as unknown as Record<string, string | undefined>)[field];
}

/** One state of the policy. Which side holds it changes when a draft is published or closed. */
export interface View {
  readonly memory: RuleMemory;
  readonly side: () => Side;
}
