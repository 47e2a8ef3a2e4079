import { z } from 'zod';
import { LIMITS } from '../core/limits';
import { listOf } from '../core/list-of';
import { textUpTo } from '../core/text';
import { ifMatch } from '../operation/preconditions';
import { Id, Name, RuleValue, segmentError } from '../policy/names';

export const assetAddress = { org: Name, id: Id };

/**
 * The input fields of a write to one asset, which `If-Match` can make conditional on its version.
 */
export const assetEdit = { ...assetAddress, ...ifMatch };

const described = {
  description: textUpTo(LIMITS.descriptionLength).optional(),
  tags: listOf(RuleValue, LIMITS.tagsPerAsset).optional(),
};

/** The fields that every type of asset is created with. */
export const newAssetFields = {
  id: Id.refine((id) => segmentError(id) === undefined, 'cannot stand in a URL')
    .optional()
    .describe('By default, a new UUID.'),
  name: RuleValue,
  ...described,
};

/** The fields that can be changed in every type of asset. */
export const patchFields = {
  name: RuleValue.optional(),
  ...described,
  archived: z.boolean().optional(),
  ...ifMatch,
};

export type CommonFields = Omit<z.output<z.ZodObject<typeof patchFields>>, 'if_match'>;
export type NewFields = CommonFields & { id?: string | undefined };
export type PatchFields = CommonFields & { if_match?: string | undefined };

export type Extended<Base extends z.ZodObject, Added extends z.ZodRawShape> = z.ZodObject<
  Base['shape'] & Added,
  z.core.$strict
> &
  z.ZodType<z.output<Base> & z.output<z.ZodObject<Added>>>;

/**
 * `base.extend(added)` for a generic `base`, where `added` has only new fields. The cast is needed
 * because TypeScript cannot evaluate zod's mapped types for a shape that is still a type parameter.
 */
export function extended<Base extends z.ZodObject, Added extends z.ZodRawShape>(
  base: Base,
  added: Added,
): Extended<Base, Added> {
  return base.extend(added) as Extended<Base, Added>;
}
