import { kindPart, orgPart } from '../ledger/scope';
import type { Engine } from '../engine/engine';
import type { CachedReader } from '../ledger/cached-documents';
import { SETTINGS } from './documents';

/** The orgs that this one lists as partners, whether or not they list it. */
function listedPartners(cached: CachedReader, org: string): readonly string[] {
  return cached.get(SETTINGS, org, org)?.partners ?? [];
}

/** The orgs that list this one, and that it lists. */
export function partnersOf(cached: CachedReader, org: string): string[] {
  return listedPartners(cached, org).filter((other) => listedPartners(cached, other).includes(org));
}

/** Of an org that does not list this one in turn, a write reads only the settings, and so cannot hold it up. */
export function partnerParts(cached: CachedReader, org: string): string[] {
  return [
    ...listedPartners(cached, org).map((other) => kindPart(SETTINGS.name, other)),
    ...partnersOf(cached, org).map(orgPart),
  ];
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
