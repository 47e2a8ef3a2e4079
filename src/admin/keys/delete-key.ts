import { z } from 'zod';
import { KEY, NO_ORG } from '../../auth/key-record';
import { Problem } from '../../core/errors';
import { documentPart } from '../../ledger/scope';
import { command } from '../../operation/operation';
import { RuleValue } from '../../policy/names';
import { isVisibleTo } from './key-view';

export const deleteKey = command({
  name: 'keys.delete',
  route: 'DELETE /v1/keys/:id',
  summary: 'Revokes an API key, on every instance.',
  access: { service: 'admin' },
  confinesItself: true,
  input: z.strictObject({ id: RuleValue }),
  output: z.void(),
  scope: ({ id }) => [documentPart({ kind: KEY.name, org: NO_ORG, id })],
  async run({ caller, cached, change }, { id }) {
    const record = cached.get(KEY, NO_ORG, id);
    // Don't echo the id: the caller may have sent the secret key by mistake.
    if (!record || !isVisibleTo(caller, record))
      throw new Problem('not_found', 'There is no key with that id.');
    change.documents.set(KEY, NO_ORG, id, undefined);
    await change.commit();
  },
});
