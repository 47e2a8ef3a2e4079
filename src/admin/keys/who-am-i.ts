import { z } from 'zod';
import { hasScope } from '../../auth/caller';
import { Scope } from '../../auth/key-record';
import { compareText } from '../../core/text';
import type { Context } from '../../operation/context';
import { instant } from '../../operation/operation';
import { userSubject } from '../../policy/subject';

const name = z.string().optional();

/** The user's orgs. A service key is told them only if it has the scope `act_as`. */
function orgsOf({ caller, engine }: Context): string[] | undefined {
  if (caller.user === undefined || !(caller.personal || hasScope(caller, 'act_as')))
    return undefined;
  const filter = {
    kind: 'membership',
    subject: userSubject(caller.user),
    org: caller.org,
  } as const;
  const live = [...engine.rules.find(filter)].filter((rule) => engine.isInForce(rule));
  return [...new Set(live.map(({ org }) => org))].sort(compareText);
}

export const whoAmI = instant({
  name: 'me',
  route: 'GET /v1/me',
  summary: 'Says who the caller is taken to be, and which orgs their user belongs to.',
  access: 'signed in',
  confinesItself: true,
  input: z.strictObject({}),
  output: z.object({
    scopes: z.array(Scope),
    key: name,
    org: name,
    user: name,
    address: name,
    orgs: z
      .array(z.string())
      .optional()
      .describe('For a user: where they are a member. A bound key is told only of its own org.'),
  }),
  run(context) {
    const { scopes, key, org, user, address } = context.caller;
    return { scopes: [...scopes], key, org, user, address, orgs: orgsOf(context) };
  },
});
