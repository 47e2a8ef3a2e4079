import { Problem } from '../core/errors';
import { LIMITS } from '../core/limits';
import type { Document } from './document';

export function tooMuchAtOnce(): Problem {
  return new Problem('too_large', 'This would read more content at once than one request may.');
}

/** Collects a query's documents. Throws if together they exceed one request's memory limit. */
export async function gatherDocuments<D extends Document>(
  batches: AsyncIterable<readonly D[]>,
): Promise<D[]> {
  const all: D[] = [];
  let size = 0;
  for await (const documents of batches) {
    for (const { body } of documents) size += body.length;
    if (size > LIMITS.readBytes) throw tooMuchAtOnce();
    all.push(...documents);
  }
  return all;
}
