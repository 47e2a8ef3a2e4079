import type { Sourced } from '../policy/rule';
import type { Change, RevisionQuery } from './change';
import type {
  Address,
  Document,
  DocumentQuery,
  DocumentRange,
  Labelled,
  StoredDocument,
} from './document';

/** Applied in this order: removed rules, added rules, `purge`, `delete`, `put`. */
export interface Commit {
  /** Its removed rules exist, and its added rules do not unless they are also removed. */
  change: Change;
  purge: readonly Labelled[];
  delete: readonly Address[];
  /** Inserted or replaced; no address twice. */
  put: readonly Document[];
}

/** The whole store at one revision, however long it takes to read. Each stream is in batches. */
export interface Snapshot {
  readonly revision: number;
  /** Throws, naming the row, on a rule that it cannot read. */
  rules(): AsyncIterable<readonly Sourced[]>;
  /** Of the given kinds, or of all. */
  documents(kinds?: readonly string[]): AsyncIterable<readonly StoredDocument[]>;
  /** Oldest first. */
  changes(): AsyncIterable<readonly Change[]>;
}

/** Documents that only record what happened. They bear on no decision, so they make no change. */
export interface Journal {
  /** Safe to repeat. Their revision is 0. */
  append(entries: readonly Document[]): Promise<void>;
  /** Deletes at most `limit` of those below a rank, and says how many. */
  prune(kind: string, org: string, rank: number, limit: number): Promise<number>;
}

export interface DocumentReader {
  /** Those that exist, in no order, by one query. */
  getDocuments(kind: string, org: string, ids: readonly string[]): Promise<StoredDocument[]>;
  findDocuments(query: DocumentQuery, range?: DocumentRange): Promise<StoredDocument[]>;
  countDocuments(query: DocumentQuery): Promise<number>;
}

/**
 * A lease by which a writer that lost a race asks the others to stand back. It is advice: a commit
 * never looks at it, and a crash or a failover may lose it.
 */
export interface WriteLease {
  /** Whether anyone holds it. */
  isTaken(): Promise<boolean>;
  /** Succeeds when the turn is free, has lapsed, or is the holder's already. */
  claim(holder: string, milliseconds: number): Promise<boolean>;
  /** Does nothing to another's turn. */
  release(holder: string): Promise<void>;
}

/**
 * Where rules, documents and changes are kept. Reads see only what is durably committed. No call
 * hangs: one that cannot reach the database rejects with the problem `store_unavailable`.
 */
export interface Store extends DocumentReader {
  /** Names the store for people, without credentials. */
  readonly description: string;
  readonly writeLease: WriteLease;
  readonly journal: Journal;
  /**
   * The newest revision. Sees every commit that was acknowledged before the call. Like `commit`
   * and `snapshot`, it rejects with `StoreReplaced` once the database holds another store.
   */
  head(): Promise<number>;
  /**
   * Writes everything or nothing, provided that the head is the revision before the change's.
   * `outdated` means that nothing was written because it is not. After a rejection the outcome is
   * unknown, and the change's record tells.
   */
  commit(commit: Commit): Promise<'committed' | 'outdated'>;
  /** The next changes in order, without gaps: at most `limit`, and fewer when they are large. */
  changesAfter(revision: number, limit: number): Promise<Change[]>;
  findRevisions(query: RevisionQuery): Promise<number[]>;
  snapshot<T>(read: (snapshot: Snapshot) => Promise<T>): Promise<T>;
  /** Calls `wake` soon after another process commits. A hint only. Returns how to stop. */
  watch(wake: () => void): () => void;
  close(): Promise<void>;
}

/** A MongoDB deployment when there is a URI, else the embedded store in the folder. */
export interface StoreLocation {
  dataDir: string;
  mongodbUri?: string | undefined;
}
