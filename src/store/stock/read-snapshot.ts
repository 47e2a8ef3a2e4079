import type { StoreLocation } from '../store';
import type { StoreSnapshot } from './store-snapshot';

/**
 * Reads a store that may be in use or damaged. Unlike `openStore`, it creates and migrates nothing.
 * `model` is the text of a `model.conf`. Only the driver in use is loaded.
 */
export async function readSnapshot(
  { dataDir, mongodbUri }: StoreLocation,
  model: string,
): Promise<StoreSnapshot> {
  if (mongodbUri !== undefined) {
    const { readMongoSnapshot } = await import('./mongo-snapshot.js');
    return readMongoSnapshot(mongodbUri, model);
  }
  const { readSqliteSnapshot } = await import('./sqlite-snapshot.js');
  return readSqliteSnapshot(dataDir);
}
