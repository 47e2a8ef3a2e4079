import { z } from 'zod';
import { invalidField } from '../../core/errors';
import type { Context } from '../../operation/context';
import { requireOrgRight } from '../../operation/org-right';
import { resuming, subscription } from '../../operation/subscription';
import { Name } from '../../policy/names';
import { viewChange } from './change-view';

export const subscribeChanges = subscription({
  name: 'changes.subscribe',
  summary: 'Pushes each change to rules as `change`. A user names an org, and needs `read_audit`.',
  access: { service: 'rules:read', user: true },
  input: z.strictObject({ org: Name.optional(), ...resuming }),
  open(context, { org = context.caller.org, after = context.revision }) {
    const authorize = (now: Context): void => {
      if (org !== undefined) requireOrgRight(now, org, 'read_audit');
      else if (now.caller.user !== undefined) throw invalidField('org', 'is needed for a user');
    };
    authorize(context);
    return Promise.resolve({
      org,
      after,
      pushesFor(now, change) {
        authorize(now);
        const payload = viewChange(change, org);
        return Promise.resolve(
          payload.added.length + payload.removed.length > 0 ? [{ event: 'change', payload }] : [],
        );
      },
    });
  },
});
