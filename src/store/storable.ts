import { Problem } from '../core/errors';
import type { Document, DocumentQuery } from './document';

// Both databases would turn half a surrogate pair into U+FFFD, and so one name into another.
const isWellFormed = (text: string): boolean => text.isWellFormed();

export function requireStorable({ kind, org, id, body, labels, rank }: Document): void {
  const refuse = (error: string): Problem =>
    new Problem('invalid_input', `The ${kind} ${JSON.stringify(id)} cannot be stored: ${error}.`);
  if (![kind, org, id, body, ...labels].every(isWellFormed)) {
    throw refuse('it holds text that is not well-formed Unicode');
  }
  if (!Number.isFinite(rank)) throw refuse('its rank is not a finite number');
}

/**
 * Drops the malformed Unicode terms of a query, which no stored document can have. Returns
 * `undefined` if the query cannot match anything.
 */
export function normalizeQuery(query: DocumentQuery): DocumentQuery | undefined {
  const ids = query.ids?.filter(isWellFormed);
  const exceptIds = query.exceptIds?.filter(isWellFormed);
  const labels = query.labels?.map((group) => group.filter(isWellFormed));
  if (![query.kind, query.org].every(isWellFormed)) return undefined;
  if (ids?.length === 0 || labels?.some((group) => group.length === 0)) return undefined;
  return { ...query, ids, exceptIds, labels, text: query.text?.toWellFormed() || undefined };
}
