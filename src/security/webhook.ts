import { createHmac } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Clock } from '../core/clock';
import type { Logger } from '../core/logger';
import type { SecurityEvent } from './event';

const CALL_MS = 5_000;
const PAUSES_MS = [0, 1_000, 10_000];
const MAX_IN_FLIGHT = 100;

export interface WebhookOptions {
  url: string;
  secret: string;
}

/** Tells the operator of alerts. The URL may itself be a secret, so it is never logged. */
export class Webhook {
  private readonly inFlight = new Set<Promise<void>>();
  private readonly closing = new AbortController();

  constructor(
    private readonly options: WebhookOptions,
    private readonly clock: Clock,
    private readonly logger: Logger,
  ) {}

  send(alert: SecurityEvent): void {
    const lost = (): void =>
      this.logger.warn({ id: alert.id }, 'could not deliver an alert to the webhook');
    if (this.inFlight.size >= MAX_IN_FLIGHT) return lost();
    const delivery: Promise<void> = this.deliver(JSON.stringify(alert))
      .catch(lost)
      .finally(() => this.inFlight.delete(delivery));
    this.inFlight.add(delivery);
  }

  /** Lets the calls under way finish, but tries none again. */
  async close(): Promise<void> {
    this.closing.abort();
    await Promise.all(this.inFlight);
  }

  private async deliver(body: string): Promise<void> {
    const { url, secret } = this.options;
    for (const pause of PAUSES_MS) {
      if (pause > 0) await sleep(pause, undefined, { signal: this.closing.signal });
      const time = Math.floor(this.clock() / 1000);
      const signature = createHmac('sha256', secret).update(`${time}.${body}`).digest('hex');
      const headers = {
        'Content-Type': 'application/json',
        'X-Hasaccess-Signature': `t=${time},v1=${signature}`,
      };
      const request = {
        method: 'POST',
        headers,
        body,
        redirect: 'error',
        signal: AbortSignal.timeout(CALL_MS),
      } as const;
      const response = await fetch(url, request).catch(() => undefined);
      await response?.body?.cancel();
      if (response?.ok) return;
    }
    throw new Error('every attempt failed');
  }
}
