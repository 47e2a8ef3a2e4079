import { inSlices } from '../core/slices';
import { type Conflict, conflictsFrom } from '../policy/conflicts';
import type { Delta, Rule } from '../policy/rule';
import type { Draft, Engine } from './engine';
import { Layer, ruleOn } from './memory/entry';
import { Layers } from './memory/layers';
import { policyGraph } from './memory/policy-graph';
import { RuleMemory, type View } from './memory/rule-memory';
import { requireModelTakes } from './model';

/** What the two views of a draft share: its layer, and the state on which it builds. */
interface Base {
  readonly layer: Layer;
  /** It sees the layers that were published, or accepted, up to these places. */
  readonly published: number;
  readonly accepted: number;
  readonly size: number;
  isClosed: boolean;
}

/** The policy as a draft found it, with or without the draft's edits. Once closed, it follows the rules in force. */
class DraftView implements View {
  readonly memory: RuleMemory;

  constructor(
    private readonly layers: Layers,
    private readonly base: Base,
    private readonly showsEdits: boolean,
  ) {
    this.memory = layers.memory;
  }

  sees(layer: Layer): boolean {
    const { base } = this;
    if (base.isClosed) return this.layers.sees(layer);
    if (layer === base.layer) return this.showsEdits || this.layers.sees(layer);
    return layer.publishedAt <= base.published || layer.acceptedAt <= base.accepted;
  }

  get size(): number {
    const { isClosed, size, layer } = this.base;
    return isClosed ? this.layers.size : size + (this.sees(layer) ? layer.growth : 0);
  }

  /** Negative while it is open, so that it differs from every version that it has once closed. */
  get version(): number {
    const { isClosed, layer } = this.base;
    if (isClosed) return this.layers.version;
    return -1 - this.layers.drops - (this.sees(layer) ? layer.edits : 0);
  }

  get bundleVersion(): number {
    const { isClosed, layer } = this.base;
    if (isClosed) return this.layers.bundleVersion;
    return -1 - this.layers.bundleVersion - (layer.hasBundles ? layer.edits : 0);
  }
}

export class LayerDraft implements Draft {
  private readonly engines: { before?: Engine; after?: Engine } = {};
  private readonly base: Base;
  private readonly oldView: View;
  private readonly newView: View;
  private unfinishedStages = 0;
  private closing: Promise<void> | undefined;

  constructor(
    private readonly layers: Layers,
    private readonly engineOf: (view: View) => Engine,
    seesAccepted: boolean,
  ) {
    this.base = {
      layer: new Layer(),
      published: layers.version,
      accepted: seesAccepted ? layers.acceptances : 0,
      size: layers.size + (seesAccepted ? layers.acceptedGrowth : 0),
      isClosed: false,
    };
    this.oldView = new DraftView(layers, this.base, false);
    this.newView = new DraftView(layers, this.base, true);
    layers.pinned.add(this.oldView);
  }

  get before(): Engine {
    return (this.engines.before ??= this.engineOf(this.oldView));
  }

  get after(): Engine {
    return (this.engines.after ??= this.engineOf(this.newView));
  }

  async stage({ added, removed }: Delta): Promise<void> {
    const { memory } = this.layers;
    const { layer } = this.base;
    this.assertEditable();
    // A stage that fails stays counted, so half of a change is never published.
    this.unfinishedStages++;
    await inSlices(removed, (rule) => {
      this.assertEditable();
      memory.remove(layer, this.newView, rule);
    });
    await inSlices(added, (rule) => {
      this.assertEditable();
      if (rule.kind === 'parent') requireModelTakes(this.after, rule);
      memory.put(layer, this.newView, rule);
    });
    this.unfinishedStages--;
  }

  async conflicts(): Promise<Conflict[]> {
    this.assertEditable();
    const fresh: Rule[] = [];
    await inSlices(this.base.layer.entries, ([entry, rule]) => {
      if (ruleOn(this.newView, entry) && !ruleOn(this.oldView, entry)) fresh.push(rule);
    });
    return conflictsFrom(fresh, policyGraph(this.newView));
  }

  accept(): void {
    this.assertEditable();
    this.assertStaged();
    this.layers.accept(this.base.layer);
  }

  publish(): void {
    this.assertOpen();
    this.assertStaged();
    this.layers.publish(this.base.layer);
  }

  close(): Promise<void> {
    return (this.closing ??= this.release());
  }

  private async release(): Promise<void> {
    const { layers, base } = this;
    base.isClosed = true;
    layers.pinned.delete(this.oldView);
    if (!layers.sees(base.layer)) await layers.drop(base.layer);
    await layers.settle();
  }

  private assertOpen(): void {
    if (this.base.isClosed) throw new Error('The draft has been closed');
    if (this.layers.sees(this.base.layer)) throw new Error('The draft has been published');
  }

  private assertEditable(): void {
    this.assertOpen();
    if (this.base.layer.acceptedAt !== Infinity) throw new Error('The draft has been accepted');
  }

  private assertStaged(): void {
    if (this.unfinishedStages > 0) throw new Error('The draft has not been staged in full');
  }
}
