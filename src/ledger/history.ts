import type { Change, RevisionFilter, RevisionQuery } from '../store/change';
import type { Store } from '../store/store';

const REVISIONS_PER_READ = 100;

export interface HistoryQuery extends RevisionFilter {
  descending?: boolean | undefined;
}

/** Reads the record of changes, a few at a time. */
export class History {
  constructor(private readonly store: Store) {}

  /** The last revision that has been pruned, or 0. Reading it, or any before, throws `history_pruned`. */
  prunedThrough(): Promise<number> {
    return this.store.prunedThrough();
  }

  async at(revision: number): Promise<Change | undefined> {
    return revision < 1 ? undefined : (await this.store.changesAfter(revision - 1, 1))[0];
  }

  /** Yields at most `limit` changes, and reads no record beyond them. */
  async *changes(query: HistoryQuery, limit = Infinity): AsyncGenerator<Change> {
    let { after, before } = query;
    for (let left = limit; left > 0 && after + 1 < before;) {
      const wanted = Math.min(left, REVISIONS_PER_READ, before - after - 1);
      const changes = await this.next({ ...query, after, before, limit: wanted });
      const last = changes.at(-1)?.revision;
      if (last === undefined) return;
      yield* changes;
      if (query.descending) before = last;
      else after = last;
      left -= changes.length;
    }
  }

  async count(filter: RevisionFilter): Promise<number> {
    if (filter.org !== undefined || filter.actor !== undefined)
      return this.store.countRevisions(filter);
    // The whole history has no gaps.
    return Math.max(0, filter.before - filter.after - 1);
  }

  /** One read of the store, which returns fewer changes when they are large. */
  private async next(query: RevisionQuery): Promise<Change[]> {
    const { org, actor, after, before, descending, limit } = query;
    if (org !== undefined || actor !== undefined) {
      const revisions = await this.store.findRevisions(query);
      return revisions.length === 0 ? [] : this.store.changesAt(revisions);
    }
    // Unlike a search, these reads report a gap in the history.
    if (!descending) return this.store.changesAfter(after, limit);
    return this.store.changesAt(Array.from({ length: limit }, (_, back) => before - 1 - back));
  }
}
