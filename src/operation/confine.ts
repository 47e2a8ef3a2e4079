import type { Caller } from '../auth/caller';
import { Problem } from '../core/errors';
import { quoted } from '../core/text';
import type { Context } from './context';

export function outsideOrg({ org = '' }: Caller): Problem {
  return new Problem('forbidden', `This key is bound to the org ${quoted(org)}.`);
}

export function outsideAllowlist(): Problem {
  return new Problem('forbidden', "The org's IP allowlist does not hold your address.");
}

/** Refuses a key that is bound to another org, and a user outside the org's IP allowlist. */
export function confine(
  { caller, services }: Context,
  org: string,
  checksAllowlist = caller.user !== undefined,
): void {
  if (caller.org !== undefined && caller.org !== org) throw outsideOrg(caller);
  if (checksAllowlist && !services.allowlists.admits(caller, org)) throw outsideAllowlist();
}
