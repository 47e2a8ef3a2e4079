import { z } from 'zod';

export const EventType = z.enum([
  'refusal',
  'failed_sign_in',
  'wrong_password',
  'rate_limited',
  'alert',
]);
export const AlertName = z.enum([
  'refusal_burst',
  'failed_sign_in_burst',
  'wrong_password_run',
  'new_admin',
]);
export type AlertName = z.output<typeof AlertName>;

const name = z.string().optional();

/** Holds only names and our own messages, so that it cannot contain a secret. */
export const SecurityEvent = z
  .object({
    id: z.string(),
    at: z.string(),
    type: EventType,
    alert: AlertName.optional(),
    detail: z.string(),
    operation: name,
    org: name,
    user: name,
    key: name,
    address: name,
  })
  .meta({ id: 'SecurityEvent' });

export type SecurityEvent = z.output<typeof SecurityEvent>;
export type NewEvent = Omit<SecurityEvent, 'id' | 'at'>;

export const EVENT_KIND = 'event';

export const EVENT_LABEL = {
  org: (org: string): string => `org:${org}`,
  type: (type: string): string => `type:${type}`,
  actor: (actor: string): string => `actor:${actor}`,
};
