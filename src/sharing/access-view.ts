import { z } from 'zod';
import { Visibility } from '../engine/visibility';
import type { Context } from '../operation/context';
import type { ObjectAddress } from '../policy/object';
import { MatchView } from '../policy/rule-schema';
import { isGroup } from '../policy/subject';
import { knownPartners } from './recipients';
import { isMember, ROLES, userOf } from './rights';

export const UserAccessView = z
  .object({
    user: z.string(),
    has_access: z.boolean(),
    permission: z.enum(ROLES).nullable().describe('The highest bundle that is wholly allowed.'),
    actions: z.array(z.string()).describe('Those of the five bundles that they may do.'),
    rules: z
      .array(MatchView)
      .describe('Every rule that bears on those, denies first, with the chain of subjects to it.'),
  })
  .meta({ id: 'UserAccess' });

/** What some user may do to an object and through which rules, for a caller who may share it. */
export function viewUserAccess(
  context: Context,
  object: ObjectAddress,
  user: string,
): z.output<typeof UserAccessView> {
  const { engine } = context;
  const { org, type, id } = object;
  const allows = (action: string) => engine.check({ user, org, type, id, action }).allowed;
  const has_access = allows('read');

  // Teams and roles in the chain from the user to a rule are shown only to a caller who may list
  // them.
  const visibility = new Visibility(engine, userOf(context), org);
  const isSeen = (subject: string): boolean => visibility.seesDirectory() || !isGroup(subject);
  const showsPartners = knownPartners(context, org).length > 0;
  const { matches } = engine.lists.explain({ user, org, type, id, action: 'owner' });
  // A guest sees the result and the rules that name the object or a folder above it, but not who holds which role in the org.
  const showsWideRules = isMember(context, org) || visibility.seesDirectory();

  return {
    user,
    has_access,
    permission: (has_access && ROLES.findLast(allows)) || null,
    actions: engine.actionsOf('owner').filter(allows),
    rules: matches
      .filter(({ rule, ancestors }) => showsWideRules || rule.id === (ancestors?.at(-1)?.id ?? id))
      .map((match) => visibility.withShownAncestors(match))
      .map(({ rule, via, ancestors, condition }) => ({
        ancestors,
        condition,
        rule: {
          ...rule,
          subject: visibility.shown(rule.subject),
          partner: showsPartners ? rule.partner : undefined,
        },
        via: via
          .filter((subject) => subject === rule.subject || isSeen(subject))
          .map((subject) => visibility.shown(subject)),
      })),
  };
}
