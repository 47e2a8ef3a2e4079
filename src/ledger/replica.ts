import type { Logger } from '../core/logger';
import type { Draft, Policy } from '../engine/engine';
import type { Change } from '../store/change';
import type { Snapshot } from '../store/store';
import { CachedDocuments } from './cached-documents';

/** The operation of a change that stands for all that a reload skipped. It is in no history. */
export const RELOAD = 'store.reload';

export type ChangeListener = (change: Change) => void;

/** This instance's copy of the store: the rules and cached documents of one revision. */
export class Replica {
  revision = 0;

  private readonly listeners = new Set<ChangeListener>();

  constructor(
    readonly policy: Policy,
    readonly cached: CachedDocuments,
    private readonly logger: Logger,
  ) {}

  async load(snapshot: Snapshot): Promise<void> {
    for await (const rules of snapshot.rules()) this.policy.load(rules);
    for await (const documents of snapshot.documents(this.cached.kinds.map(({ name }) => name))) {
      this.cached.apply(this.cached.parse(documents));
    }
    this.revision = snapshot.revision;
  }

  /** Applies a change that another process made. */
  async apply(change: Change): Promise<void> {
    const draft = this.policy.draft();
    try {
      await draft.stage(change);
      this.advance(change, draft);
    } finally {
      // The next change need not wait while this one is merged into the settled rules.
      void draft.close();
    }
  }

  /** Moves to a committed change, whose rules the draft holds, in one synchronous step. */
  advance(change: Change, draft: Draft): void {
    const updates = this.cached.parse(change.documents);
    draft.publish();
    this.cached.apply(updates);
    this.revision = change.revision;
    for (const listener of this.listeners) {
      try {
        listener(change);
      } catch (error) {
        this.logger.error({ err: error, revision: change.revision }, 'a change listener failed');
      }
    }
  }

  /** Calls the listener at the moment each change takes effect. Returns how to stop. */
  onChange(listener: ChangeListener): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }
}
