import type { MongoClient } from 'mongodb';
import type { Logger } from '../../core/logger';
import type { Change, RevisionQuery } from '../change';
import { readChanges, streamChanges } from '../change-record';
import type { DocumentQuery, DocumentRange, StoredDocument } from '../document';
import { headOf, type StoreState } from '../format';
import { reporting } from '../reporting';
import { answerable, requireStorable } from '../storable';
import type { Commit, Journal, Snapshot, Store, WriteLease } from '../store';
import { collectionsOf, type Collections, type Within } from './collections';
import { commitChange, type Writer } from './commit';
import { inTime } from './deadline';
import { DocumentCollection } from './documents';
import { failure } from './failure';
import { findRevisions } from './find-revisions';
import { historyIn } from './history';
import { inSnapshot } from './in-snapshot';
import { appendDocuments, pruneDocuments } from './journal';
import { RuleCollection } from './rules';
import { stateIn } from './state';
import type { MongoAddress } from './uri';
import { watchHead } from './watch';
import { writeLeaseIn } from './write-lease';

const CLOSE_MS = 2_000;

export function closeClient(client: MongoClient): Promise<void> {
  return inTime(client.close(), CLOSE_MS).catch(() => undefined);
}

export class MongoStore implements Store {
  readonly description: string;
  readonly writeLease: WriteLease;
  private readonly collections: Collections;
  private readonly rules: RuleCollection;
  private readonly documents: DocumentCollection;
  private readonly writer: Writer;
  private readonly closing = new AbortController();

  constructor(
    private readonly client: MongoClient,
    private readonly address: MongoAddress,
    private readonly opened: StoreState,
    private readonly logger: Logger,
  ) {
    const collections = collectionsOf(client.db(address.database));
    this.description = address.description;
    this.collections = collections;
    this.writeLease = writeLeaseIn(collections.lease, (call) => this.calling(call));
    this.rules = new RuleCollection(collections.rules);
    this.documents = new DocumentCollection(client, collections.documents);
    this.writer = {
      client,
      collections,
      rules: this.rules,
      opened,
      head: () => this.readHead({}),
      logger,
    };
  }

  readonly journal: Journal = {
    append: async (entries) => {
      // Refuses a store that has been replaced or migrated.
      await this.head();
      await this.calling(() => appendDocuments(this.collections, entries));
    },
    prune: (...old) => this.calling(() => pruneDocuments(this.collections, ...old)),
  };

  head(): Promise<number> {
    return this.calling(() => inTime(this.readHead({})));
  }

  commit(commit: Commit): Promise<'committed' | 'outdated'> {
    return this.calling(() => {
      commit.put.forEach(requireStorable);
      return commitChange(this.writer, commit);
    });
  }

  changesAfter(revision: number, limit: number): Promise<Change[]> {
    return this.calling(() => readChanges(historyIn(this.collections, {}), revision, limit));
  }

  findRevisions(query: RevisionQuery): Promise<number[]> {
    return this.calling(() => findRevisions(this.collections, query));
  }

  getDocuments(kind: string, org: string, ids: readonly string[]): Promise<StoredDocument[]> {
    return this.findDocuments({ kind, org, ids });
  }

  async findDocuments(query: DocumentQuery, range: DocumentRange = {}): Promise<StoredDocument[]> {
    const asked = answerable(query);
    return asked ? this.calling(() => this.documents.find(asked, range)) : [];
  }

  async countDocuments(query: DocumentQuery): Promise<number> {
    const asked = answerable(query);
    return asked ? this.calling(() => this.documents.count(asked)) : 0;
  }

  snapshot<T>(read: (snapshot: Snapshot) => Promise<T>): Promise<T> {
    return inSnapshot(this.client, async (within) => {
      const revision = await this.calling(() => inTime(this.readHead(within)));
      const history = historyIn(this.collections, within);
      return read({
        revision,
        rules: () => this.reporting(this.rules.read(within)),
        documents: (kinds) => this.reporting(this.documents.read(kinds, within)),
        changes: () => this.reporting(streamChanges(history, revision)),
      });
    });
  }

  watch(wake: () => void): () => void {
    const stopping = new AbortController();
    const signal = AbortSignal.any([stopping.signal, this.closing.signal]);
    const lost = (error: unknown): void => {
      const reason = failure(this.address, error).message;
      this.logger.warn({ reason }, 'lost the change stream, and will open another');
    };
    void watchHead(this.collections.head, { wake, lost, signal });
    return () => stopping.abort();
  }

  close(): Promise<void> {
    this.closing.abort();
    return closeClient(this.client);
  }

  private async readHead(within: Within): Promise<number> {
    return headOf(this.description, this.opened, await stateIn(this.collections, within));
  }

  private async calling<T>(call: () => Promise<T>): Promise<T> {
    try {
      // The driver would connect again.
      this.closing.signal.throwIfAborted();
      return await call();
    } catch (error) {
      throw failure(this.address, error);
    }
  }

  private reporting<T>(stream: AsyncIterable<T>): AsyncIterable<T> {
    return reporting(stream, (error) => failure(this.address, error));
  }
}
