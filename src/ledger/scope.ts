import { ANY, isNamedSource, type Rule } from '../policy/rule';
import type { Change } from '../store/change';
import type { Address } from '../store/document';

/**
 * The parts of the state that a write reads or changes: orgs, named sources, and documents outside any
 * org, such as keys. Writes whose scopes do not overlap cannot affect each other.
 */
export type Scope = ReadonlySet<string>;

/** Bundles, and rules for every org, bear on every write. */
export const EVERYTHING = '*';

export function orgPart(org: string): string {
  return org === ANY ? EVERYTHING : `org:${org}`;
}

export function sourcePart(source: string): string {
  return `source:${source}`;
}

export function documentPart({ kind, org, id }: Address): string {
  return org === '' ? `${kind}:${id}` : orgPart(org);
}

/** The documents of one kind in an org, for a write that reads nothing else of that org. */
export function kindPart(kind: string, org: string): string {
  return `${kind} of:${org}`;
}

export function rulePart(rule: Rule): string {
  return rule.kind === 'bundle' ? EVERYTHING : orgPart(rule.org);
}

export function scopeOfChange({ added, removed, documents }: Change): Set<string> {
  const scope = new Set(documents.map(documentPart));
  for (const { kind, org } of documents) if (org !== '') scope.add(kindPart(kind, org));
  for (const rules of [added, removed]) {
    for (const rule of rules) {
      scope.add(rulePart(rule));
      if (isNamedSource(rule.source)) scope.add(sourcePart(rule.source));
    }
  }
  return scope;
}

export function overlaps(a: Scope, b: Scope): boolean {
  const [smaller, larger] = a.size < b.size ? [a, b] : [b, a];
  if (smaller.size === 0) return false;
  if (a.has(EVERYTHING) || b.has(EVERYTHING)) return true;
  for (const part of smaller) if (larger.has(part)) return true;
  return false;
}

export function addAll(to: Set<string>, parts: Iterable<string>): void {
  for (const part of parts) to.add(part);
}
