import { expiryOf, isNamedSource, type Rule, sameMetadata, type Sourced } from '../../policy/rule';
import { type Entry, Layer, type LayerFilter, parsedEnd, ruleOn, type Version } from './entry';
import { blankEntry, Indexes } from './indexes';
import { NamePool } from './name-pool';
import { Tree } from './tree';

const DAY = 'YYYY-MM-DD'.length;
const MINUTE = 'YYYY-MM-DDTHH:MM'.length;

/** The rules of every layer, and the only code that changes them. */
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
  private readonly pool = new NamePool(this.indexes.parents);

  /** Adds a settled rule, or replaces the one with its identity. Returns whether it is new. */
  load(given: Sourced): boolean {
    const rule = this.pool.copy(given);
    const entry = this.entryFor(rule);
    const old = entry.stored;
    entry.stored = rule;
    entry.end = parsedEnd(rule);
    this.remember(entry, rule);
    this.forget(entry, old);
    return old === undefined;
  }

  /** Adds a rule to a layer, or replaces the one with its identity. `view` sees that layer. */
  put(layer: Layer, view: LayerFilter, given: Sourced): void {
    const rule = this.pool.copy(given);
    const entry = this.entryFor(rule);
    const old = ruleOn(view, entry);
    if (old && sameMetadata(old, rule)) return;
    if (!old) layer.growth++;
    this.write(layer, entry, rule, given);
  }

  remove(layer: Layer, view: LayerFilter, rule: Rule): void {
    const entry = this.indexes.find(rule);
    if (!entry || !ruleOn(view, entry)) return;
    layer.growth--;
    this.write(layer, entry, undefined, rule);
  }

  /** Makes a layer's version of an entry the settled one. */
  settle(layer: Layer, entry: Entry): void {
    const old = entry.stored;
    const version = this.takeVersion(layer, entry);
    if (!version) return;
    entry.stored = version.stored;
    entry.end = version.end;
    this.forget(entry, old);
  }

  discard(layer: Layer, entry: Entry): void {
    this.forget(entry, this.takeVersion(layer, entry)?.stored);
  }

  private entryFor(rule: Sourced): Entry {
    let entry = this.indexes.find(rule);
    if (!entry) this.indexes.update((entry = blankEntry(rule)), 'add');
    return entry;
  }

  private write(layer: Layer, entry: Entry, stored: Sourced | undefined, given: Rule): void {
    const replaced = this.takeVersion(layer, entry);
    (entry.versions ??= []).push({ layer, stored, end: parsedEnd(stored) });
    layer.entries.set(entry, given);
    layer.edits++;
    layer.hasBundles ||= entry.rule.kind === 'bundle';
    if (stored) this.remember(entry, stored);
    if (replaced) this.forget(entry, replaced.stored);
  }

  private takeVersion(layer: Layer, entry: Entry): Version | undefined {
    const at = entry.versions?.findIndex((version) => version.layer === layer) ?? -1;
    const [version] = at < 0 ? [] : (entry.versions?.splice(at, 1) ?? []);
    if (entry.versions?.length === 0) entry.versions = undefined;
    return version;
  }

  private remember(entry: Entry, rule: Sourced): void {
    if (expiryOf(rule) !== undefined) this.byExpiry.add(rule);
    if (isNamedSource(rule.source)) this.join(rule.source, entry);
  }

  /** Takes out of the indexes what an entry no longer holds, and the entry if that is all. */
  private forget(entry: Entry, old: Sourced | undefined): void {
    if (old && expiryOf(old) !== undefined) this.byExpiry.remove(old);
    if (
      old &&
      ![entry, ...(entry.versions ?? [])].some(({ stored }) => stored?.source === old.source)
    )
      this.leave(old.source, entry);
    if (!entry.stored && !entry.versions) this.indexes.update(entry, 'remove');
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

/** One state of the policy. */
export interface View extends LayerFilter {
  readonly memory: RuleMemory;
  readonly size: number;
  /** Whatever is derived from the view is valid until this changes. */
  readonly version: number;
  /** The same, for what is derived from its bundles alone. */
  readonly bundleVersion: number;
}
