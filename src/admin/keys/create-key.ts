import { z } from 'zod';
import { newApiKey } from '../../auth/api-key';
import { type Caller, PERSONAL_SCOPES } from '../../auth/caller';
import { KEY, type KeyRecord, NO_ORG, Scope } from '../../auth/key-record';
import { timestamp } from '../../core/clock';
import { invalidField, Problem } from '../../core/errors';
import { listOf } from '../../core/list-of';
import { Time } from '../../core/time';
import { command } from '../../operation/operation';
import { Id, Name, RuleValue } from '../../policy/names';
import { KeyView, viewKey } from './key-view';

const input = z.strictObject({
  name: RuleValue,
  scopes: listOf(Scope, Scope.options.length),
  org: Name.optional().describe('Bind the key to one org.'),
  user: Id.optional().describe("Make it this user's own key."),
  expires_at: Time.optional(),
  requests_per_minute: z
    .int()
    .min(1)
    .optional()
    .describe('On each instance. By default there is no limit.'),
});

type Limits = Pick<KeyRecord, 'org' | 'expires_at' | 'requests_per_minute'>;

/**
 * A key cannot create one with looser limits than its own. An omitted expiry or rate limit is
 * inherited, but the org must be given.
 */
function limitsWithinCallers({ org, expiresAt, requestsPerMinute }: Caller, asked: Limits): Limits {
  const {
    expires_at = expiresAt === undefined ? undefined : timestamp(expiresAt),
    requests_per_minute = requestsPerMinute,
  } = asked;
  const tooWide = (how: string) => new Problem('forbidden', `A key cannot make one that ${how}.`);
  if (org !== undefined && asked.org !== org) throw tooWide('is not bound to its org');
  if (expiresAt !== undefined && Date.parse(expires_at ?? '') > expiresAt)
    throw tooWide('outlasts it');
  if (requestsPerMinute !== undefined && (requests_per_minute ?? 0) > requestsPerMinute)
    throw tooWide('has a higher rate limit');
  return { org: asked.org, expires_at, requests_per_minute };
}

export const createKey = command({
  name: 'keys.create',
  route: 'POST /v1/keys',
  summary: 'Makes an API key. Its secret is shown this once.',
  access: { service: 'admin' },
  status: 201,
  confinesItself: true,
  input,
  output: KeyView.extend({ key: z.string() }),
  scope: () => [],
  async run({ caller, change, clock }, { name, scopes, user, ...limits }) {
    if (scopes.length === 0) throw invalidField('scopes', 'must hold at least one scope');
    if (user !== undefined && !scopes.every((scope) => PERSONAL_SCOPES.includes(scope))) {
      throw invalidField('scopes', `a user's own key has at most ${PERSONAL_SCOPES.join(' and ')}`);
    }
    if (limits.expires_at !== undefined && Date.parse(limits.expires_at) <= clock()) {
      throw invalidField('expires_at', 'must be in the future');
    }
    const { id, key, digest } = newApiKey();
    const made = { created_at: timestamp(clock()), created_by: caller.key };
    const record = {
      name,
      scopes: [...new Set(scopes)],
      user,
      ...limitsWithinCallers(caller, limits),
      ...made,
      digest,
    };
    change.documents.set(KEY, NO_ORG, id, record);
    await change.commit();
    return { ...viewKey(id, record), key };
  },
});
