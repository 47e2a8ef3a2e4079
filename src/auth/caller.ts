import type { Scope } from './key-record';

/** What a request presents, whatever its transport. */
export interface Credentials {
  /** An API key or a token. */
  secret?: string | undefined;
  /** The user for whom a service's key acts. */
  actAs?: string | undefined;
  address?: string | undefined;
}

/** Who is calling. A visitor has no scopes, key or user. */
export interface Caller {
  readonly signedIn: boolean;
  readonly scopes: readonly Scope[];
  /** The id of the key, never its secret. */
  readonly key?: string | undefined;
  /** The key is in the store, and so can be revoked. */
  readonly revocable?: boolean | undefined;
  /** When the key or token expires, in milliseconds since the epoch. */
  readonly expiresAt?: number | undefined;
  readonly requestsPerMinute?: number | undefined;
  /** The one org that the key is bound to. */
  readonly org?: string | undefined;
  readonly user?: string | undefined;
  /** The key or token is the user's own, and cannot act for anyone else. */
  readonly personal?: boolean | undefined;
  readonly address?: string | undefined;
  /**
   * A user outside the org's IP allowlist, who is served as a visitor. Their denies still apply.
   */
  readonly blockedUser?: string | undefined;
}

/** The only scopes that a user's own key or token can have. */
export const PERSONAL_SCOPES: readonly Scope[] = ['check', 'act_as'];

export function hasScope({ scopes }: Caller, scope: Scope): boolean {
  return scopes.includes(scope) || scopes.includes('admin');
}
