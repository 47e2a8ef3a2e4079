import { randomUUID } from 'node:crypto';
import type { StoreLocation } from '../../src/store/store';
import { temporaryFolders } from './folders';

const sharedUri = process.env.TEST_MONGODB_URI;

/** Skips where there is no mongod, which the run's set-up has announced (or, in CI, failed on). */
export const describeWithMongo = sharedUri ? describe : describe.skip;

/** A new database on the replica set that the run shares. */
export function freshMongoUri(): string {
  if (!sharedUri) throw new Error('There is no mongod: call this inside describeWithMongo.');
  const uri = new URL(sharedUri);
  uri.pathname = `/test_${randomUUID().replaceAll('-', '')}`;
  return uri.href;
}

/** Runs the block once for each kind of store. Each `newLocation()` is an empty store. */
export function describeEachStore(block: (newLocation: () => StoreLocation) => void): void {
  // The block is nested so that its own clean-up runs before its folders are removed.
  describe('on', () => {
    const newFolder = temporaryFolders();
    describe('sqlite', () => {
      block(() => ({ dataDir: newFolder() }));
    });
    describeWithMongo('mongodb', () => {
      block(() => ({ dataDir: newFolder(), mongodbUri: freshMongoUri() }));
    });
  });
}
