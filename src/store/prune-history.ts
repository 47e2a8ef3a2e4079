import { randomUUID } from 'node:crypto';
import { isProblem } from '../core/errors';
import { inSlices } from '../core/slices';
import { batches } from './batches';
import type { Change } from './change';
import { type CheckpointRow, checkpointRows } from './checkpoint';
import type { Store } from './store';

const CHANGES_PER_BATCH = 200;

export interface PruneOptions {
  /** Changes made before this time are pruned. */
  before: number;
  /** Awaited after each transaction. Returns false to stop there. */
  mayGoOn?: () => Promise<boolean>;
}

export interface Pruned {
  changes: number;
  /** False if it was told to stop, or gave way to another process that is pruning. */
  isComplete: boolean;
}

/** The oldest changes that are due. Never the newest change, which is the head on SQLite. */
async function dueChanges(store: Store, from: number, before: number): Promise<Change[]> {
  const limit = Math.min(CHANGES_PER_BATCH, (await store.head()) - 1 - from);
  const changes = await store.changesAfter(from, limit);
  // Clocks differ, so an old change may follow a recent one. It waits: the history has no gaps.
  const firstKept = changes.findIndex(({ at }) => !(Date.parse(at) < before));
  return firstKept < 0 ? changes : changes.slice(0, firstKept);
}

/** Moves the changes into the checkpoint. Returns whether it got to the end. */
async function pruneBatch(
  store: Store,
  from: number,
  changes: readonly Change[],
  mayGoOn: () => Promise<boolean>,
): Promise<boolean> {
  const net = new Map<string, CheckpointRow>();
  for (const change of changes)
    await inSlices(checkpointRows(change), (row) => net.set(row.key, row));
  const steps = [...batches(net.values(), ({ rule }) => rule?.length ?? 0)];
  const last = steps.pop() ?? [];

  const step = { from, pruner: randomUUID(), isFirst: true };
  for (const rows of steps) {
    if (!(await store.prune({ ...step, rows })) || !(await mayGoOn())) return false;
    step.isFirst = false;
  }
  const orgs = [...new Set(changes.flatMap((change) => change.orgs))];
  return store.prune({ ...step, rows: last, remove: { through: from + changes.length, orgs } });
}

/** Deletes the oldest changes, in small transactions. Several processes may do so at once. */
export async function pruneHistory(
  store: Store,
  { before, mayGoOn = () => Promise.resolve(true) }: PruneOptions,
): Promise<Pruned> {
  let changes = 0;
  do {
    const from = await store.prunedThrough();
    const due = await dueChanges(store, from, before).catch((error: unknown) => {
      if (!isProblem(error, 'history_pruned')) throw error;
    });
    if (due?.length === 0) return { changes, isComplete: true };
    if (!due || !(await pruneBatch(store, from, due, mayGoOn))) break;
    changes += due.length;
  } while (await mayGoOn());
  return { changes, isComplete: false };
}
