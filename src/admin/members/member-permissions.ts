import { z } from 'zod';
import { query } from '../../operation/operation';
import { objectVisibility, requireOrgRight } from '../../operation/org-right';
import { pageFrom, pageOf, paging } from '../../operation/page';
import { ANY, OWN, ruleKey } from '../../policy/rule';
import { Effect } from '../../policy/rule-schema';
import { STANDING } from '../../policy/subject';
import { namesOf } from '../groups/memberships';
import { memberAddress } from './member-view';

const HeldView = z.object({
  type: z.string(),
  id: z.string(),
  action: z.string(),
  effect: Effect,
  when: z.string().optional(),
  expires_at: z.string().optional(),
  via: z.array(z.string()).describe('The chain of subjects from the user to the rule.'),
  allows: z
    .array(z.string())
    .describe('The plain actions of an allow that a check without attributes allows.'),
});

export const memberPermissions = query({
  name: 'members.permissions',
  route: 'GET /v1/orgs/:org/members/:user/permissions',
  summary:
    'Lists all the roles, teams and permissions that a user has, by any chain. Needs `manage_members`, or being that user.',
  access: { user: true, service: 'rules:read' },
  input: z.strictObject({ ...memberAddress, ...paging }),
  output: pageOf(HeldView).extend({ roles: z.array(z.string()), teams: z.array(z.string()) }),
  run(context, { org, user, ...paged }) {
    const { engine, caller } = context;
    if (caller.user !== user) requireOrgRight(context, org, 'manage_members');
    const chains = engine.lists.subjectsOf(user, org);
    // Public links do not belong to any user, and must not be discoverable through a list.
    const held = [...chains]
      .filter(([subject]) => subject !== STANDING.anyone)
      .flatMap(([subject, via]) =>
        engine.lists.heldBy(subject, org).map((rule) => ({ rule, via })),
      );

    const isSeen = objectVisibility(context, org);
    const page = pageFrom(
      held.filter(({ rule }) => isSeen(rule)),
      paged,
      ({ rule }) => ruleKey(rule),
    );
    const data = page.data.map(({ rule: { type, id, action, effect, when, expires_at }, via }) => {
      const object = id === OWN ? { id: ANY, owner: user } : { id };
      const isAllowed = (each: string) =>
        engine.check({ user, org, type, ...object, action: each }).allowed;
      return {
        type,
        id,
        action,
        effect,
        when,
        expires_at,
        via,
        allows: effect === 'allow' ? engine.actionsOf(action).filter(isAllowed) : [],
      };
    });
    return Promise.resolve({
      ...page,
      data,
      roles: namesOf(chains.keys(), 'role'),
      teams: namesOf(chains.keys(), 'team'),
    });
  },
});
