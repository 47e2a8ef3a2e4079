import { z } from 'zod';
import { digestOf } from '../auth/secret';
import { Problem } from '../core/errors';
import { LIMITS } from '../core/limits';

const EntityTags = z.string().max(LIMITS.nameLength).optional();

export const ifMatch = {
  if_match: EntityTags.describe(
    'The `ETag` that the edit is based on; for an asset, or its `version`.',
  ),
};
export const IF_MATCH_HEADER = { if_match: 'If-Match' };

/** For a `PUT` that creates or replaces. */
export const preconditions = {
  ...ifMatch,
  if_none_match: EntityTags.describe('`*` to create it only if it does not exist.'),
};
export const PRECONDITION_HEADERS = { ...IF_MATCH_HEADER, if_none_match: 'If-None-Match' };

export type Preconditions = z.output<z.ZodObject<typeof preconditions>>;

/** Whether an `If-Match` or `If-None-Match` header is `*` or lists the tag. */
export function matchesTag(header: string, tag: string): boolean {
  const bare = (each: string) => each.trim().replace(/^(?:W\/)?"(.*)"$/, '$1');
  return header.trim() === '*' || header.split(',').map(bare).includes(bare(tag));
}

/** The `etag` output field, for resources that have no version number to use as their `ETag`. */
export const etagField = { etag: z.string().describe('Its `ETag`, for `If-Match`.') };

/** Adds an `etag` that is a hash of the view. */
export function withEtag<View extends object>(view: View): View & { etag: string } {
  return { ...view, etag: `"${digestOf(JSON.stringify(view)).slice(0, 24)}"` };
}

export function etagIn({ etag }: { etag: string }): string {
  return etag;
}

/**
 * Enforces `If-Match` and `If-None-Match`. `current` returns undefined if the resource is missing.
 */
export function requirePreconditions(
  { if_match, if_none_match }: Preconditions,
  name: string,
  current: () => { etag: string } | undefined,
): void {
  if (if_match === undefined && if_none_match === undefined) return;
  const etag = current()?.etag;
  if (if_match !== undefined && (etag === undefined || !matchesTag(if_match, etag))) {
    const detail =
      etag === undefined ? `There is no ${name}.` : `The ${name} changed after that ETag was read.`;
    throw new Problem('precondition_failed', detail);
  }
  if (if_none_match !== undefined && etag !== undefined && matchesTag(if_none_match, etag)) {
    throw new Problem('precondition_failed', `The ${name} already exists.`);
  }
}
