import { Allowlists } from '../auth/allowlists';
import { Authenticator, type AuthenticatorOptions } from '../auth/authenticator';
import { LinkPasswords } from '../auth/link-passwords';
import { RateLimits, type RateOptions } from '../auth/rate-limits';
import { systemClock, type Clock } from '../core/clock';
import type { Logger } from '../core/logger';
import { createPolicy } from '../engine/create-policy';
import { Ledger } from '../ledger/ledger';
import { upgradeShares } from '../ledger/upgrade-shares';
import { LongLists } from '../operation/long-lists';
import type { Runtime } from '../operation/runtime';
import { DecisionLog } from '../security/decision-log';
import { Meters } from '../security/meters';
import { SecurityLog } from '../security/security-log';
import type { WebhookOptions } from '../security/webhook';
import { openStore } from '../store/open-store';
import { DataSources, type DataSourceUrls } from '../store/postgres/data-sources';
import type { Store, StoreLocation } from '../store/store';

export interface RuntimeOptions extends AuthenticatorOptions, RateOptions {
  location: StoreLocation;
  logger: Logger;
  maxStalenessMs: number;
  /** The text of a `model.conf`; by default, the package's. */
  model?: string | undefined;
  clock?: Clock | undefined;
  dataSources?: DataSourceUrls | undefined;
  queryTimeLimitMs: number;
  eventRetentionMs: number;
  publicUrl?: string | undefined;
  webhook?: WebhookOptions | undefined;
  /** The path of the file to append decisions to. */
  decisionLog?: string | undefined;
}

export interface OpenRuntime extends Runtime {
  store: Store;
  close(): Promise<void>;
}

export async function openRuntime(options: RuntimeOptions): Promise<OpenRuntime> {
  const { location, logger, maxStalenessMs, model, webhook, clock = systemClock } = options;
  const opened: { close(): Promise<void> }[] = [];
  const keep = <Part extends (typeof opened)[number]>(part: Part): Part => (
    opened.unshift(part),
    part
  );
  const close = async (): Promise<void> => {
    for (const part of opened.splice(0)) await part.close();
  };

  try {
    const policy = await createPolicy({ clock, logger, model });
    const decisionLog =
      options.decisionLog === undefined
        ? undefined
        : keep(await DecisionLog.open(options.decisionLog, logger));
    const store = keep(await openStore(location, { logger }));
    const ledger = keep(await Ledger.open({ store, policy, clock, logger, maxStalenessMs }));
    await upgradeShares(ledger);
    const meters = new Meters(ledger);
    const rateLimits = new RateLimits(options, clock);
    const services = {
      meters,
      decisionLog,
      longLists: new LongLists(),
      publicUrl: options.publicUrl,
      security: keep(
        new SecurityLog({
          store,
          clock,
          logger,
          meters,
          webhook,
          retentionMs: options.eventRetentionMs,
        }),
      ),
      allowlists: new Allowlists(ledger.residents),
      linkPasswords: new LinkPasswords(rateLimits.wrongPasswords),
      dataSources: keep(
        new DataSources(options.dataSources ?? new Map(), options.queryTimeLimitMs),
      ),
    };
    const authenticator = new Authenticator(options, ledger.residents, clock);
    return { ledger, store, authenticator, rateLimits, clock, logger, services, close };
  } catch (error) {
    await close();
    throw error;
  }
}
