import { z } from 'zod';
import { Problem } from '../core/errors';
import { compareText } from '../core/text';
import { Visibility } from '../engine/visibility';
import type { Context } from '../operation/context';
import { exactNameError, Id, Name, validatedString } from '../policy/names';
import { isApplicationType, objectKey, type ObjectAddress } from '../policy/object';
import { parentIn } from '../policy/rule';
import { ObjectView } from '../policy/rule-schema';
import { may, permissionOn, ROLES, userOf } from '../sharing/rights';

export const ApplicationType = validatedString((type) =>
  isApplicationType(type)
    ? exactNameError(type)
    : `must be one of the application's own types; ${type} has routes of its own`,
);

export const objectAddress = { org: Name, type: ApplicationType, id: Id };

export const ApplicationObject = z
  .object({
    type: z.string(),
    id: z.string(),
    parents: z.array(ObjectView).describe('Those that the caller may see.'),
    permission: z.enum(ROLES).nullable().describe('The highest bundle that is wholly allowed.'),
  })
  .meta({ id: 'ApplicationObject' });

export function viewObject(
  context: Context,
  object: ObjectAddress,
): z.output<typeof ApplicationObject> {
  const { engine } = context;
  const { org, type, id } = object;
  const visibility = new Visibility(engine, userOf(context), org);
  const parents = engine.hierarchy
    .linksOf(org, object)
    .map(parentIn)
    .filter((parent) => visibility.seesObject(parent))
    .sort((a, b) => compareText(objectKey(a), objectKey(b)));
  return {
    type,
    id,
    parents,
    permission: may(context, object, 'read') ? permissionOn(context, object) : null,
  };
}

/** Only the application knows that an id is new, or that its row has moved or gone. */
export function requireApplicationKey({ caller }: Context, doing: string): void {
  if (!caller.personal) return;
  throw new Problem(
    'forbidden',
    `${doing} an application's object needs the application's key, with X-Act-As, and not a user's own key or token.`,
  );
}
