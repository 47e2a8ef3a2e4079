import { Problem } from '../core/errors';

/** The format that this program reads and writes. An empty store has format 0. */
export const FORMAT = 2;

/**
 * The store's metadata. If the format is newer than this program's, only `format` can be relied on.
 */
export interface StoreState {
  format: number;
  revision: number;
  /** Random, and new whenever the store is created or restored. */
  identity?: string | undefined;
  /** An operation that is running or was interrupted. The store is unusable until it finishes. */
  unfinished?: 'restore' | 'migration' | undefined;
}

export const NO_STORE: StoreState = { format: 0, revision: 0 };

/** A permanent failure: the history that this process has read is no longer the store's. */
export class StoreReplaced extends Problem {
  constructor(description: string) {
    super(
      'store_unavailable',
      `The store (${description}) has been dropped, replaced or restored since this process opened it; restart hasaccess.`,
    );
  }
}

export function wrongFormat(description: string, found: number): Problem {
  const remedy = found > FORMAT ? 'upgrade hasaccess' : 'run hasaccess migrate up';
  return new Problem(
    'store_unavailable',
    `The store (${description}) has format ${found}, ${found > FORMAT ? 'newer' : 'older'} than this program's format ${FORMAT}; ${remedy}.`,
  );
}

export function unfinishedWork(description: string, work: 'restore' | 'migration'): Problem {
  const command = work === 'restore' ? 'restore' : 'migrate down';
  return new Problem(
    'store_unavailable',
    `The store (${description}) is in the middle of a ${work}; wait for it or, if it was cut short, run hasaccess ${command} again.`,
  );
}

export function requireFormat(description: string, found: number): void {
  if (found !== FORMAT) throw wrongFormat(description, found);
}

export function requireUsable(description: string, { format, unfinished }: StoreState): void {
  if (unfinished) throw unfinishedWork(description, unfinished);
  requireFormat(description, format);
}

/** The head revision. Throws if the store was migrated or replaced since this process opened it. */
export function headOf(description: string, opened: StoreState, now: StoreState): number {
  if (now.format <= FORMAT && now.identity !== opened.identity)
    throw new StoreReplaced(description);
  requireUsable(description, now);
  return now.revision;
}
