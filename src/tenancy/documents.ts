import { z } from 'zod';
import { folded } from '../core/text';
import type { CachedKind } from '../ledger/cached-documents';

const Profile = z.object({ email: z.string().optional(), name: z.string().optional() });
export type Profile = z.infer<typeof Profile>;

/** What an org knows of a user. Whether they are a member is a matter of rules alone. */
export const PROFILE: CachedKind<Profile> = {
  name: 'member',
  schema: Profile,
  lookupKeyOf: ({ email }) => email && folded(email),
};

export const ROLE: CachedKind<{ description?: string | undefined }> = {
  name: 'role',
  schema: z.object({ description: z.string().optional() }),
};

const Settings = z.object({ ip_allowlist: z.array(z.string()), partners: z.array(z.string()) });
export type Settings = z.infer<typeof Settings>;

/** Its id is the org's name. */
export const SETTINGS: CachedKind<Settings> = { name: 'settings', schema: Settings };
