import { randomBytes, scrypt } from 'node:crypto';
import { sameDigest } from './secret';

/** scrypt's cost: 32 MB and about 80 ms for each hash, on one of Node's worker threads. */
const COST = 2 ** 15;
const SALT_BYTES = 16;
const KEY_BYTES = 32;

function derive(password: string, salt: Buffer, cost: number): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const options = { cost, maxmem: 2048 * cost };
    scrypt(password.normalize('NFC'), salt, KEY_BYTES, options, (error, key) =>
      error ? reject(error) : resolve(key),
    );
  });
}

/** The hash records its cost, so that a later release can raise it. */
export async function hashPassword(password: string): Promise<string> {
  const salt = randomBytes(SALT_BYTES);
  const key = await derive(password, salt, COST);
  return ['scrypt', COST, salt.toString('base64url'), key.toString('base64url')].join('$');
}

/** Headers cannot carry every character, so try the password both as sent and percent-decoded. */
function candidatePasswords(given: string): Set<string> {
  try {
    return new Set([given, decodeURIComponent(given)]);
  } catch {
    return new Set([given]);
  }
}

export async function verifyPassword(given: string, hash: string): Promise<boolean> {
  const [, cost, salt = '', key = ''] = hash.split('$');
  for (const password of candidatePasswords(given)) {
    const derived = await derive(password, Buffer.from(salt, 'base64url'), Number(cost));
    if (sameDigest(derived.toString('base64url'), key)) return true;
  }
  return false;
}
