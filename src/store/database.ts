import { Problem } from '../core/errors';
import type { Sourced } from '../policy/rule';
import type { Change } from './change';
import type { StoredDocument } from './document';
import type { StoreState } from './format';
import type { Store } from './store';

/**
 * The steps from one format to the next, and back. The first migration in a list creates format 1.
 */
export interface Migration<Step> {
  up: Step;
  down: Step;
  /** A query for any user data that `down` would destroy. Omitted if `down` destroys none. */
  dataAtRisk?: Step;
}

/** One step of a migration, up or down, ready to run. */
export interface Move<Step> {
  from: number;
  to: number;
  step: Step;
  /** Runs before a step down, once writers are locked out. Throws to cancel the step. */
  confirm: () => Promise<void>;
}

export interface Migratable<Step> {
  readonly description: string;
  readonly migrations: readonly Migration<Step>[];
  /** Read-only. Rejects if the database belongs to another program. */
  state(): Promise<StoreState>;
  /** Runs a migration's `dataAtRisk` query, and says whether it found anything. */
  hasRows(dataAtRisk: Step): Promise<boolean>;
  /** Any one of the stored rules that format 1 cannot hold: a parent, or one with a condition. */
  findRuleNewInFormat2(): Promise<Sourced | undefined>;
  /** Whether any pruning has begun. Only format 2 and later can be asked. */
  isPruned(): Promise<boolean>;
  /** Runs the step and records the new format, unless another process has already left `from`. */
  move(move: Move<Step>): Promise<void>;
}

/** A piece of a store, small enough for one transaction. */
export type Batch =
  | { rules: readonly Sourced[] }
  | { documents: readonly StoredDocument[] }
  | { checkpoint: readonly Sourced[] }
  | { changes: readonly Change[] };

/**
 * One attempt at a restore. It stamps the store with a random identity, and every write checks that
 * identity in its own transaction. So once another attempt takes over, this one cannot write.
 */
export interface Restoration {
  /** Whether the store has a document, or a rule that is not built in. */
  holdsData(): Promise<boolean>;
  /** Marks the store as unfinished and empties it, provided that its state still equals `seen`. */
  begin(seen: StoreState): Promise<void>;
  write(batch: Batch): Promise<void>;
  finish(revision: number, prunedThrough: number): Promise<void>;
}

/** What a `Restoration` throws when another process has changed the store under it. */
export function restoreConflict(description: string): Problem {
  return new Problem(
    'conflict',
    `This restore has stopped, because another process is restoring or writing to the store (${description}).`,
  );
}

/** The database underneath a store, in any format or state. Connecting to it creates nothing. */
export interface Database<Step = unknown> extends Migratable<Step> {
  /** Makes whatever must exist before the first write. */
  prepare(): Promise<void>;
  restoration(identity: string): Restoration;
  /** Opens a store on this database. From then on, close the store instead of the database. */
  intoStore(state: StoreState): Promise<Store>;
  /** Turns an error from any of these methods into a `Problem` that holds no credentials. */
  problemOf(error: unknown): Problem;
  close(): Promise<void>;
}
