import type { z } from 'zod';
import type { ReadContext, WriteContext } from '../../operation/context';
import type { Push } from '../../operation/operation';
import type { Asset, AssetType, Content } from '../asset';
import type { NewFields, PatchFields } from '../fields';
import type { Stub, Summary } from '../view-schemas';

export type CreateSchema = z.ZodObject & z.ZodType<NewFields>;
export type PatchSchema = z.ZodObject & z.ZodType<PatchFields>;
/** The response for one asset: its full view, or a stub if the caller may not read it. */
export type ViewSchema<View extends Summary> = z.ZodType<View | Stub>;

/**
 * What is specific to one type of asset. The operation factories pass these type parameters on to
 * their operations, from which the client's types are derived.
 */
export interface AssetKind<
  Plural extends string = string,
  View extends Summary = Summary,
  Create extends CreateSchema = CreateSchema,
  Patch extends PatchSchema = PatchSchema,
> {
  type: AssetType;
  /** Its segment in a route, and the first word of its operations' names. */
  plural: Plural;
  bodyBytes?: number;
  /** A member of the org who may not read the asset gets its stub instead of a 403. */
  showsStub?: true;
  create: Create;
  patch: Patch;
  view: ViewSchema<View>;
  /** The pushes that a WebSocket caller receives before the result of `create`. */
  streams?(view: NoInfer<View> | Stub): Push[];
  /** Sets up a new asset. Runs before `edit`. */
  begin?(context: WriteContext, asset: Asset, fields: z.output<Create>): Promise<void>;
  /** Writes the type's own fields into the next version of an asset, with the checks they need. */
  edit?(context: WriteContext, next: Asset, fields: z.output<Patch>): Promise<void> | void;
  /** Like `edit`, but takes the fields from an earlier version's content. */
  restore?(context: WriteContext, next: Asset, earlier: Content): Promise<void> | void;
  /**
   * Fetches what the full view needs, and returns a function that builds it from the summary. That
   * function makes the access checks, so that no `await` comes between them and the response.
   A new asset is in no container yet. */
  details(
    context: ReadContext,
    asset: Asset,
    isNew: boolean,
  ): Promise<(summary: Summary) => NoInfer<View>>;
}

/** Infers the type parameters from a kind's schemas, and checks its methods against them. */
export function assetKind<
  const Plural extends string,
  View extends Summary,
  Create extends CreateSchema,
  Patch extends PatchSchema,
>(kind: AssetKind<Plural, View, Create, Patch>): AssetKind<Plural, View, Create, Patch> {
  return kind;
}
