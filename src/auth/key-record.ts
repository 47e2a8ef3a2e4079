import { z } from 'zod';
import type { CachedKind } from '../ledger/cached-documents';

export const Scope = z.enum(['check', 'act_as', 'rules:read', 'rules:write', 'monitor', 'admin']);
export type Scope = z.infer<typeof Scope>;

export const KeyRecord = z.object({
  name: z.string(),
  scopes: z.array(Scope),
  org: z.string().optional(),
  user: z.string().optional(),
  expires_at: z.iso.datetime().optional(),
  requests_per_minute: z.int().optional(),
  created_at: z.string(),
  created_by: z.string().optional(),
  /** The SHA-256 of the key, in hexadecimal. */
  digest: z.string(),
});
export type KeyRecord = z.infer<typeof KeyRecord>;

export const KEY: CachedKind<KeyRecord> = { name: 'key', schema: KeyRecord };

/** The org of documents that belong to none, such as keys. */
export const NO_ORG = '';
