import { randomUUID } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { Problem } from '../../core/errors';
import type { Logger } from '../../core/logger';
import type { Database, Restoration } from '../database';
import { FORMAT, wrongFormat, type StoreState } from '../format';
import { migrateUp } from '../migrate';
import type { Summary } from './contents';
import { readBackup } from './read-backup';

/** The change in which a server writes the built-in rules into a new store. */
const FIRST_CHANGE = 1;

/**
 * The state of a store that may be overwritten; throws if it holds data. What an unfinished restore
 * left behind does not count as data.
 */
async function requireEmpty(database: Database, restoration: Restoration): Promise<StoreState> {
  const state = await database.state();
  if (state.format > FORMAT) throw wrongFormat(database.description, state.format);
  if (state.format === 0 || state.unfinished === 'restore') return state;
  if (state.revision <= FIRST_CHANGE && !(await restoration.holdsData())) return state;
  throw new Problem(
    'conflict',
    `The store (${database.description}) is not empty: it holds more than the built-in rules that a server writes when it first opens one. Name a new folder or database.`,
  );
}

/** Reads the file twice: first to validate all of it, then to write it into the store. */
export async function restore(database: Database, file: string, logger: Logger): Promise<Summary> {
  const restoration = database.restoration(randomUUID());
  await requireEmpty(database, restoration);
  const summary = await readBackup(file, () => undefined);

  await migrateUp(database, logger);
  await restoration.begin(await requireEmpty(database, restoration));
  const written = await readBackup(file, (batch) => restoration.write(batch));
  if (!isDeepStrictEqual(written, summary)) {
    throw new Problem('conflict', `${file} changed while it was being restored; restore it again.`);
  }
  await restoration.finish(summary.revision, summary.pruned_through ?? 0);
  return summary;
}
