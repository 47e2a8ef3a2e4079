import { z } from 'zod';
import type { Caller } from '../../auth/caller';
import { KeyRecord } from '../../auth/key-record';

export const KeyView = KeyRecord.omit({ digest: true })
  .extend({ id: z.string() })
  .meta({ id: 'Key' });

export function viewKey(id: string, record: KeyRecord): z.output<typeof KeyView> {
  // Parsing drops the digest.
  return KeyView.parse({ id, ...record });
}

/** A key that is bound to an org sees only that org's keys. */
export function isVisibleTo({ org }: Caller, record: KeyRecord): boolean {
  return org === undefined || record.org === org;
}
