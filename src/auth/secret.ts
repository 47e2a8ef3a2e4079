import { hash, randomBytes } from 'node:crypto';

export function newSecret(): string {
  return randomBytes(32).toString('base64url');
}

/** A fast hash is enough, since keys are long and random. Hex avoids a Buffer on every check. */
export function digestOf(secret: string): string {
  return hash('sha256', secret, 'hex');
}

/** A constant-time comparison. */
export function sameDigest(a: string, b: string): boolean {
  let difference = a.length ^ b.length;
  for (let at = 0; at < a.length; at++) difference |= a.charCodeAt(at) ^ b.charCodeAt(at);
  return difference === 0;
}
