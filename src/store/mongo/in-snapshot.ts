import type { MongoClient } from 'mongodb';
import type { Within } from './collections';
import { inBackground } from './deadline';

/** All reads that pass `within` see the same snapshot, which MongoDB keeps for five minutes. */
export async function inSnapshot<T>(
  client: MongoClient,
  read: (within: Required<Within>) => Promise<T>,
): Promise<T> {
  const session = client.startSession({ snapshot: true });
  try {
    // Set the level on each read, or the client's `majority` silently overrides the session's.
    return await read({ session, readConcern: { level: 'snapshot' } });
  } finally {
    inBackground(session.endSession());
  }
}
