import { z } from 'zod';
import { invalidField } from '../../core/errors';
import { JsonObject } from '../../core/json-object';
import type { Context } from '../../operation/context';
import { Id, Name } from '../../policy/names';

// As the specification asks, fields that are not named here are ignored.

const properties = JsonObject.optional();

export const Subject = z.object({ type: z.string(), id: Id, properties });
export const Action = z.object({ name: Name, properties });
export const Resource = z.object({
  type: Name,
  id: Id,
  properties: z.object({ owner: Id.nullish(), ownerID: Id.nullish() }).optional(),
});
export const RequestContext = z
  .object({ org: Name.optional().describe('The org, unless the key is bound to one.') })
  .optional();

export function isUser({ type }: { type: string }): boolean {
  return type === 'user' || type === 'identity';
}

export function ownerOf({
  properties: known,
}: Pick<z.output<typeof Resource>, 'properties'>): string | undefined {
  return known?.owner ?? known?.ownerID ?? undefined;
}

/**
 * The key's org, or else the request's. Undefined if the two differ: deciding in the key's org
 * could give its admins access to another org's resource.
 */
export function orgOf(
  { caller }: Context,
  given: z.output<typeof RequestContext>,
): string | undefined {
  const org = given?.org ?? caller.org;
  if (org === undefined)
    throw invalidField('context.org', 'is needed, since the key is not bound to an org');
  return (caller.org ?? org) === org ? org : undefined;
}

/** What every AuthZEN operation has in common. */
export const AUTHZEN = { access: 'decision', confinesItself: true, jsonOnly: true } as const;
