import type { Engine } from '../engine/engine';
import { type CachedReader } from '../ledger/cached-documents';
import { SETTINGS } from './documents';

/** The orgs that list this one, and that it lists. */
export function partnersOf(cached: CachedReader, org: string): string[] {
  const listedBy = (of: string) => cached.get(SETTINGS, of, of)?.partners ?? [];
  return listedBy(org).filter((other) => listedBy(other).includes(org));
}

/** Whether a user belongs to the org or to one of its partners, and so may hold shares in it. */
export function mayHoldShares(
  engine: Engine,
  cached: CachedReader,
  user: string,
  org: string,
): boolean {
  return (
    engine.isMember(user, org) ||
    partnersOf(cached, org).some((partner) => engine.isMember(user, partner))
  );
}
