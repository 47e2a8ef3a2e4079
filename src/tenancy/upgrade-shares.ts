import { getOrInsert } from '../core/collections';
import type { Logger } from '../core/logger';
import { inSlices } from '../core/slices';
import type { Engine } from '../engine/engine';
import { CachedDocuments } from '../ledger/cached-documents';
import type { Ledger } from '../ledger/ledger';
import {
  hasSubject,
  lastEnd,
  partnerOf,
  requiredMembership,
  ruleKey,
  SEPARATOR,
  SOURCE,
  type Membership,
  type Permission,
  type Rule,
  type Sourced,
} from '../policy/rule';
import type { Change } from '../store/change';
import { SETTINGS } from './documents';
import { partnersOf } from './partners';

// Format 1 did not store which partner a guest's share came through, but its history tells.

export const UPGRADE = 'store.upgrade';

type Share = Sourced<Permission>;

/** The shares that name no partner although their holder has no membership in their org. */
async function unattributedShares(engine: Engine): Promise<Share[]> {
  const found: Share[] = [];
  await inSlices(engine.rules.find({ kind: 'permission', source: SOURCE.assets }), (rule) => {
    const needed = rule.partner === undefined && requiredMembership(rule);
    // Asking at `-Infinity` also counts memberships that have expired but have not been swept.
    if (needed && !engine.isMember(needed.user, needed.org, -Infinity)) found.push(rule);
  });
  return found;
}

interface Origin {
  host: string;
  /** The partners that the share may have come through, and that its holder has not left since. */
  homes: string[];
  /** Its holder created the asset without being a member anywhere, so it depends on no membership. */
  standsAlone?: boolean;
}

interface Guest {
  /** By `ruleKey`. */
  memberships: Map<string, Membership>;
  /** By `objectOf`, so that a share keeps its origin when its role changes. */
  shares: Map<string, Origin>;
}

function objectOf(rule: Rule): string {
  return rule.kind === 'permission' ? [rule.org, rule.type, rule.id].join(SEPARATOR) : '';
}

function isMemberAt({ memberships }: Guest, org: string, time: number): boolean {
  return lastEnd([...memberships.values()].filter((rule) => rule.org === org)) > time;
}

/** Replays the history, for the holders of some shares alone. */
class ShareOrigins {
  private readonly settings = new CachedDocuments([SETTINGS]);
  private readonly guests = new Map<string, Guest>();

  constructor(shares: readonly Share[]) {
    for (const share of shares) {
      const guest = getOrInsert(this.guests, share.subject, (): Guest => ({
        memberships: new Map(),
        shares: new Map(),
      }));
      guest.shares.set(objectOf(share), { host: share.org, homes: [] });
    }
  }

  replay({ at, added, removed, documents }: Change): void {
    const time = Date.parse(at);
    const settings = this.settings.parse(documents);
    const named = [...removed, ...added].flatMap((rule) => this.guestIn(rule) ?? []);
    const touched = new Set(settings.length > 0 ? this.guests.values() : named);

    // Before the change too, since it may renew a membership that had expired.
    for (const guest of touched) this.dropEnded(guest, time);
    this.settings.apply(settings);
    for (const rule of removed) this.guestIn(rule)?.memberships.delete(ruleKey(rule));
    for (const rule of added) {
      if (rule.kind === 'membership') this.guestIn(rule)?.memberships.set(ruleKey(rule), rule);
    }
    const replaced = new Set(removed.flatMap((rule) => this.originOf(rule) ?? []));
    for (const rule of added) this.noteGiven(rule, time, replaced);
    for (const guest of touched) this.dropEnded(guest, time);
  }

  originOf(rule: Sourced): Origin | undefined {
    if (rule.source !== SOURCE.assets) return undefined;
    return this.guestIn(rule)?.shares.get(objectOf(rule));
  }

  private guestIn(rule: Rule): Guest | undefined {
    return hasSubject(rule) ? this.guests.get(rule.subject) : undefined;
  }

  private noteGiven(rule: Sourced, time: number, replaced: ReadonlySet<Origin>): void {
    const guest = this.guestIn(rule);
    const share = this.originOf(rule);
    if (!guest || !share) return;
    // A store that has been taken down to format 1 still has the partner in its history.
    const recorded = partnerOf(rule);
    if (recorded === undefined && replaced.has(share) && share.homes.length > 0) return;
    const belongs = (org: string) => isMemberAt(guest, org, time);
    const partners = recorded === undefined ? partnersOf(this.settings, share.host) : [recorded];
    share.homes = recorded === undefined && belongs(share.host) ? [] : partners;
    share.standsAlone = ![share.host, ...partners].some(belongs);
  }

  private dropEnded(guest: Guest, time: number): void {
    for (const share of guest.shares.values()) {
      const partners = partnersOf(this.settings, share.host);
      share.homes = share.homes.filter(
        (home) => partners.includes(home) && isMemberAt(guest, home, time),
      );
    }
  }
}

/**
 * Gives each guest's share from format 1 its partner, in one ordinary change. Until then the share
 * does not count. One whose partner its holder has since left is removed.
 */
export async function upgradeShares(ledger: Ledger, logger: Logger): Promise<void> {
  if ((await unattributedShares(ledger.engine)).length === 0) return;
  // Pruning always follows the upgrade, so such a share was written by hand.
  if ((await ledger.history.prunedThrough()) > 0) {
    logger.warn({}, "some guests' shares name no partner, and do not count: share them again");
    return;
  }
  await ledger.write({ operation: UPGRADE, actor: {} }, async (change) => {
    const shares = await unattributedShares(ledger.engine);
    if (shares.length === 0) return;
    const origins = new ShareOrigins(shares);
    for await (const past of ledger.history.changes({ after: 0, before: change.revision })) {
      origins.replay(past);
    }
    for (const share of shares) {
      const { homes: [partner] = [], standsAlone } = origins.originOf(share) ?? {};
      if (partner !== undefined) change.rules.adopt({ ...share, partner }, share.source);
      else if (standsAlone) change.rules.adopt(share, SOURCE.api);
      else change.rules.remove(share);
    }
    await change.commit();
  });
}
