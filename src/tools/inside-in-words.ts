import type { ObjectRef } from '../policy/object';

/** The chain from an object's parent up to what an inherited rule covers. */
export function insideInWords(ancestors: readonly ObjectRef[]): string {
  return ancestors.map(({ type, id }) => `inside ${type}:${id}`).join(', ');
}
