import type { ClientSession } from 'mongodb';
import type { Collections } from './collections';
import type { Deadline } from './deadline';

/** One attempt at a commit. Race each call against the deadline, so that none starts after it. */
export interface Transaction {
  collections: Collections;
  session: ClientSession;
  deadline: Deadline;
}
