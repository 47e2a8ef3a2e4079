import type { Delta } from '../policy/rule';
import type { Address } from './document';

/** Who made a change. Empty when the service itself did. */
export interface Actor {
  key?: string | undefined;
  user?: string | undefined;
  address?: string | undefined;
  /** The org in the path of the route that was called, if any. */
  org?: string | undefined;
}

/** A document that a change wrote or deleted. */
export interface Touched extends Address {
  deleted: boolean;
  /** Only for the kinds that every instance keeps in memory. */
  body?: string | undefined;
}

/** The record of one atomic write. */
export interface Change extends Delta {
  /** One more than the change before it. An empty store is at revision 0. */
  revision: number;
  /** Random, so that a writer can recognise its own record after losing the connection. */
  id: string;
  at: string;
  operation: string;
  actor: Actor;
  note?: string | undefined;
  /** Every org whose rules or documents it touched. Bundles and keys count as org `*`. */
  orgs: readonly string[];
  documents: readonly Touched[];
}

/** The changes of an org, or of a key or user, between two revisions that are both exclusive. */
export type RevisionQuery = ({ org: string } | { actor: string }) & {
  after: number;
  before: number;
  descending?: boolean | undefined;
  limit: number;
};
