import { Problem } from '../core/errors';

/** The format that this program reads and writes. An empty store has format 0. */
export const FORMAT = 2;

/** What a database says of itself. Of one in a newer format, only the format is known. */
export interface StoreState {
  format: number;
  revision: number;
  /** Random, and new whenever the store is created or restored. */
  identity?: string | undefined;
  /** Work that is under way or was cut short, and without which the store is not whole. */
  unfinished?: 'restore' | 'migration' | undefined;
}

export const NO_STORE: StoreState = { format: 0, revision: 0 };

/** Final: the history that this process has read is no longer the store's. */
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

export function notWhole(description: string, work: 'restore' | 'migration'): Problem {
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
  if (unfinished) throw notWhole(description, unfinished);
  requireFormat(description, format);
}

/** The head revision, unless the store was migrated or replaced under a running process. */
export function headOf(description: string, opened: StoreState, now: StoreState): number {
  if (now.format <= FORMAT && now.identity !== opened.identity)
    throw new StoreReplaced(description);
  requireUsable(description, now);
  return now.revision;
}
