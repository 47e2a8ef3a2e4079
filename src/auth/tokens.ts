import type { JWTVerifyGetKey, JWTVerifyResult } from 'jose';
import { z } from 'zod';
import type { Clock } from '../core/clock';
import { messageOf, Problem } from '../core/errors';
import { isObject } from '../core/json-object';
import { isSecureUrl } from '../core/urls';
import { exactNameError } from '../policy/names';

/**
 * Asymmetric only: with HMAC allowed, a token could be forged with the public key as its secret.
 */
const ALGORITHMS = [
  'RS256',
  'RS384',
  'RS512',
  'PS256',
  'PS384',
  'PS512',
  'ES256',
  'ES384',
  'ES512',
  'EdDSA',
  'Ed25519',
];
const FETCH_MS = 5_000;
/** The least time between fetches from the issuer, after an unknown key id or a failure. */
const COOLDOWN_MS = 1_000;
const KEYS_KEPT_MS = 300_000;
const SKEW_SECONDS = 5;
/** The library's errors that are about the issuer rather than the token. */
const ISSUER_ERRORS = ['ERR_JWKS_TIMEOUT', 'ERR_JWKS_INVALID', 'ERR_JOSE_GENERIC'];

export interface OidcOptions {
  issuer: string;
  audience: string;
  /** By default, the one in the issuer's discovery document. */
  jwksUri?: string | undefined;
  userClaim: string;
}

async function discoverKeys(issuer: string): Promise<string> {
  const url = `${issuer.replace(/\/$/, '')}/.well-known/openid-configuration`;
  const response = await fetch(url, { signal: AbortSignal.timeout(FETCH_MS), redirect: 'error' });
  const Discovery = z.object({
    issuer: z.literal(issuer),
    jwks_uri: z.string().refine(isSecureUrl),
  });
  const found = Discovery.safeParse(await response.json());
  if (found.success) return found.data.jwks_uri;
  throw new Error('the discovery document must name this issuer and an https jwks_uri');
}

function refusal(error: unknown): Problem {
  const { code, claim } = error as { code?: unknown; claim?: string };
  const isAboutToken =
    typeof code === 'string' && /^ERR_J(OSE|W)/.test(code) && !ISSUER_ERRORS.includes(code);
  if (isAboutToken) {
    return new Problem(
      'unauthenticated',
      `The token is not valid${claim ? `: see its claim ${claim}` : ''}.`,
    );
  }
  const cause = new Error(messageOf(error));
  return new Problem(
    'issuer_unavailable',
    "The token cannot be verified: the issuer's keys are out of reach.",
    { cause },
  );
}

/**
 * Claims that users can often set themselves. A `…_verified` claim says if the issuer checked one.
 */
const SELF_ASSERTED = ['email', 'phone_number'];

/** Rejects other JWTs that an issuer signs with the same keys, such as logout tokens. */
function isForAccess({ payload, protectedHeader }: JWTVerifyResult): boolean {
  const isOtherType = /^(application\/)?(?!application\/|at\+|id_token\+).+\+jwt$/i.test(
    protectedHeader.typ ?? '',
  );
  // An `events` claim marks a security event token, whatever the header says. Keycloak puts `typ`
  // in the payload.
  return (
    !isOtherType &&
    !isObject(payload.events) &&
    !/^(logout|refresh|offline)$/i.test(String(payload.typ))
  );
}

/** Verifies users' OIDC access tokens. */
export class Tokens {
  private keys: Promise<JWTVerifyGetKey> | undefined;

  constructor(
    private readonly options: OidcOptions,
    private readonly clock: Clock,
  ) {}

  async verify(token: string): Promise<{ user: string; expiresAt: number }> {
    const verified = await this.verifySignature(token).catch((error: unknown) => {
      throw refusal(error);
    });
    if (!isForAccess(verified))
      throw new Problem('unauthenticated', 'The token is not an access token.');

    const { userClaim } = this.options;
    const {
      exp = 0,
      [userClaim]: user,
      [`${userClaim}_verified`]: isVerified = true,
    } = verified.payload;
    if (typeof user !== 'string' || exactNameError(user) !== undefined) {
      throw new Problem('unauthenticated', `The token's claim ${userClaim} is not a user's id.`);
    }
    // Some issuers send the flag as text.
    if (SELF_ASSERTED.includes(userClaim) && isVerified !== true && isVerified !== 'true') {
      throw new Problem('unauthenticated', `The token's claim ${userClaim} has not been verified.`);
    }
    return { user, expiresAt: exp * 1000 };
  }

  private async verifySignature(token: string): Promise<JWTVerifyResult> {
    const { jwtVerify } = await import('jose');
    const { issuer, audience } = this.options;
    const keyFor: JWTVerifyGetKey = async (...sought) =>
      (await (this.keys ??= this.openKeys()))(...sought);
    return jwtVerify(token, keyFor, {
      issuer,
      audience,
      algorithms: ALGORITHMS,
      requiredClaims: ['exp'],
      clockTolerance: SKEW_SECONDS,
      currentDate: new Date(this.clock()),
    });
  }

  private async openKeys(): Promise<JWTVerifyGetKey> {
    try {
      const { createRemoteJWKSet } = await import('jose');
      const url = new URL(this.options.jwksUri ?? (await discoverKeys(this.options.issuer)));
      return createRemoteJWKSet(url, {
        timeoutDuration: FETCH_MS,
        cooldownDuration: COOLDOWN_MS,
        cacheMaxAge: KEYS_KEPT_MS,
      });
    } catch (error) {
      setTimeout(() => (this.keys = undefined), COOLDOWN_MS).unref();
      throw error;
    }
  }
}
