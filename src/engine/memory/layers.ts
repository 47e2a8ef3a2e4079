import { inSlices } from '../../core/slices';
import type { Sourced } from '../../policy/rule';
import { Layer, type LayerFilter } from './entry';
import { RuleMemory, type View } from './rule-memory';

/** The rules in force, as a view, and the life of the layers over them. */
export class Layers implements View {
  readonly memory = new RuleMemory();
  size = 0;
  /** Counts the layers that have been published. */
  version = 0;
  bundleVersion = 0;
  acceptances = 0;
  /** The growth of the layers that are accepted and not yet published. */
  acceptedGrowth = 0;
  /** Counts the accepted layers that have been dropped, which changes the views that saw them. */
  drops = 0;
  /** The views that must go on showing an earlier state. */
  readonly pinned = new Set<LayerFilter>();
  /** Published but not settled, oldest first. */
  private readonly unsettled: Layer[] = [];
  private settling: Promise<void> = Promise.resolve();
  private isSettling = false;

  sees(layer: Layer): boolean {
    return layer.publishedAt !== Infinity;
  }

  load(rule: Sourced): void {
    if (this.memory.load(rule)) this.size++;
    this.version++;
    if (rule.kind === 'bundle') this.bundleVersion++;
  }

  accept(layer: Layer): void {
    layer.acceptedAt = ++this.acceptances;
    this.acceptedGrowth += layer.growth;
  }

  publish(layer: Layer): void {
    if (layer.acceptedAt !== Infinity) this.acceptedGrowth -= layer.growth;
    layer.publishedAt = ++this.version;
    this.size += layer.growth;
    if (layer.hasBundles) this.bundleVersion++;
    this.unsettled.push(layer);
  }

  /** No view sees the layer once this has been called. */
  drop(layer: Layer): Promise<void> {
    if (layer.acceptedAt !== Infinity) {
      this.acceptedGrowth -= layer.growth;
      this.drops++;
      if (layer.hasBundles) this.bundleVersion++;
    }
    layer.acceptedAt = Infinity;
    return inSlices(layer.entries.keys(), (entry) => this.memory.discard(layer, entry));
  }

  /** Merges into the settled rules the layers that every view sees. */
  settle(): Promise<void> {
    if (!this.isSettling) this.settling = this.settleInOrder();
    return this.settling;
  }

  private async settleInOrder(): Promise<void> {
    this.isSettling = true;
    for (let layer; (layer = this.unsettled[0]) && this.isSeenByAll(layer);) {
      const settled = layer;
      this.unsettled.shift();
      await inSlices(settled.entries.keys(), (entry) => this.memory.settle(settled, entry));
    }
    this.isSettling = false;
  }

  private isSeenByAll(layer: Layer): boolean {
    for (const view of this.pinned) if (!view.sees(layer)) return false;
    return true;
  }
}
