import { networkOf } from '../auth/addresses';
import type { Caller, Credentials } from '../auth/caller';
import { isProblem } from '../core/errors';
import type { Runtime } from './runtime';

/**
 * Records a failed sign-in and rethrows. Only failures are rate-limited, so they never lock out a
 * valid key at the same address.
 */
function refuse(
  runtime: Runtime,
  { secret, address }: Credentials,
  operation: string,
  error: unknown,
): never {
  const { ledger, rateLimits, services } = runtime;
  if (secret === undefined || !isProblem(error, 'unauthenticated')) throw error;
  // If this instance is stale, the key may be valid but not loaded yet, so report that instead.
  ledger.assertFresh();
  services.security.noteFailedSignIn(
    { caller: { signedIn: false, scopes: [], address }, operation },
    error.message,
  );
  rateLimits.failedSignIns.take(networkOf(address));
  throw error;
}

/** Identifies the caller. Returns a promise only for a token. */
export function signIn(
  runtime: Runtime,
  credentials: Credentials,
  operation: string,
): Caller | Promise<Caller> {
  try {
    const caller = runtime.authenticator.authenticate(credentials);
    if ('signedIn' in caller) return caller;
    return caller.catch((error: unknown) => refuse(runtime, credentials, operation, error));
  } catch (error) {
    refuse(runtime, credentials, operation, error);
  }
}
