import { randomUUID } from 'node:crypto';
import type { Caller } from '../auth/caller';
import { RateLimit } from '../auth/rate-limit';
import { rateLimitBucket } from '../auth/rate-limits';
import { timestamp } from '../core/clock';
import { Problem } from '../core/errors';
import { LIMITS } from '../core/limits';
import { SEPARATOR } from '../policy/rule';
import type { Actor } from '../store/change';
import type { AlertName, NewEvent, SecurityEvent } from './event';
import { EventWriter, type EventWriterOptions } from './event-writer';
import type { Metrics } from './metrics';
import { Webhook, type WebhookOptions } from './webhook';

export interface SecurityOptions extends EventWriterOptions {
  metrics: Metrics;
  webhook?: WebhookOptions | undefined;
}

/** What a call was about, as far as is known. */
export interface Attempt<Who = Caller> {
  caller: Who;
  operation: string;
  org?: string | undefined;
}

function typeOf({ code, conceals }: Problem): NewEvent['type'] | undefined {
  if (code === 'forbidden' || conceals) return 'refusal';
  return code === 'rate_limited' ? code : undefined;
}

/** Records refusals and failed sign-ins, and raises an alert on a burst of them. */
export class SecurityLog {
  private readonly writer: EventWriter;
  private readonly webhook: Webhook | undefined;
  private readonly recent: RateLimit;
  private serial = 0;
  private readonly instance = randomUUID().slice(0, 13);

  constructor(private readonly options: SecurityOptions) {
    const { clock, logger, webhook } = options;
    this.writer = new EventWriter(options);
    this.webhook = webhook && new Webhook(webhook, clock, logger);
    this.recent = new RateLimit('events', 0, clock);
  }

  /** Records a call's error if it is a refusal or a rate limit. */
  noteError(attempt: Attempt, error: unknown): void {
    if (!(error instanceof Problem)) return;
    const type = typeOf(error);
    if (type === undefined) return;
    const count = this.record(type, attempt, error.message, rateLimitBucket(attempt.caller));
    if (type === 'refusal' && count === LIMITS.refusalsPerAlert) {
      this.alert(
        'refusal_burst',
        attempt,
        `One caller was refused ${count} times within a minute.`,
      );
    }
  }

  noteFailedSignIn(attempt: Attempt, detail: string): void {
    const count = this.record('failed_sign_in', attempt, detail, rateLimitBucket(attempt.caller));
    if (count === LIMITS.failedSignInsPerMinute) {
      this.alert(
        'failed_sign_in_burst',
        attempt,
        `One address failed to sign in ${count} times within a minute.`,
      );
    }
  }

  /** Counted for each link, across all addresses. */
  noteWrongPassword(attempt: Attempt, asset: string): void {
    const count = this.record(
      'wrong_password',
      attempt,
      `A wrong password for the ${asset}.`,
      attempt.org + SEPARATOR + asset,
    );
    if (count === LIMITS.wrongPasswordsPerMinute) {
      this.alert(
        'wrong_password_run',
        attempt,
        `The ${asset} was tried with ${count} wrong passwords within a minute.`,
      );
    }
  }

  alert(alert: AlertName, attempt: Attempt<Actor>, detail: string): void {
    const event = this.store({ type: 'alert', alert, detail }, attempt);
    this.options.logger.warn(event, 'security alert');
    this.options.metrics.countAlert(alert);
    this.webhook?.send(event);
  }

  flush(): Promise<void> {
    return this.writer.flush();
  }

  async close(): Promise<void> {
    await Promise.all([this.writer.close(), this.webhook?.close()]);
  }

  /** Records an event, and returns this minute's count for its type and subject. */
  private record(
    type: NewEvent['type'],
    attempt: Attempt,
    detail: string,
    subject: string,
  ): number {
    const count = this.recent.add(type + SEPARATOR + subject);
    // One caller's flood must neither fill the store nor crowd out the events of others.
    if (count <= LIMITS.eventsPerCallerPerMinute) this.store({ type, detail }, attempt);
    else this.options.metrics.countEvent(type, 'dropped');
    return count;
  }

  private store(
    fields: NewEvent,
    { caller, operation, org = caller.org }: Attempt<Actor>,
  ): SecurityEvent {
    const { user, key, address } = caller;
    const id = `${this.instance}-${String(this.serial++).padStart(10, '0')}`;
    const event = {
      id,
      at: timestamp(this.options.clock()),
      ...fields,
      operation,
      org,
      user,
      key,
      address,
    };
    this.options.metrics.countEvent(event.type, this.writer.add(event) ? 'kept' : 'dropped');
    return event;
  }
}
