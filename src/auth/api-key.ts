import { randomBytes } from 'node:crypto';
import { digestOf, newSecret } from './secret';

const PREFIX = 'ha_';
const ID_LENGTH = 20;

/** Generates a key. It contains its id, so its record can be found without comparing secrets. */
export function newApiKey(): { id: string; key: string; digest: string } {
  const id = randomBytes(ID_LENGTH / 2).toString('hex');
  const key = `${PREFIX}${id}_${newSecret()}`;
  return { id, key, digest: digestOf(key) };
}

export function apiKeyIdIn(secret: string): string | undefined {
  return secret.startsWith(PREFIX)
    ? secret.slice(PREFIX.length, PREFIX.length + ID_LENGTH)
    : undefined;
}
