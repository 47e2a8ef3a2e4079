import { isProblem } from '../../core/errors';
import { ruleFromValues } from '../../policy/from-values';
import { casbinValues, expiryOf, ruleKey, type Sourced, whenOf } from '../../policy/rule';
import type { Change } from '../change';
import { CHANGES_PER_READ, readChanges, type History } from '../change-record';
import { parseCheckpointRule } from '../checkpoint';

/** A run of revisions whose records are missing or damaged. */
export interface Gap {
  first: number;
  last: number;
}

export interface Replay {
  /** The rules that result from applying the changes, by `ruleKey`. */
  rules: Map<string, Sourced>;
  gaps: Gap[];
  /** The first recorded revision that is newer than the head. A healthy store has none. */
  pastHead: number | undefined;
}

/** Where a replay starts: the rules that the pruned changes add up to. */
export interface Base extends Omit<Replay, 'pastHead'> {
  prunedThrough: number;
}

function isValidRule(rule: Sourced): boolean {
  const read = ruleFromValues(casbinValues(rule), expiryOf(rule), whenOf(rule));
  return !('message' in read) && typeof rule.source === 'string';
}

/**
 * Returns no changes if any record in the range is damaged. Still throws if the store is
 * unreachable.
 */
async function validChanges(history: History, after: number, limit: number): Promise<Change[]> {
  try {
    const changes = await readChanges(history, after, limit);
    const isValid = ({ added, removed }: Change) =>
      added.every(isValidRule) && removed.every(isValidRule);
    return changes.every(isValid) ? changes : [];
  } catch (error) {
    // Valid JSON of the wrong shape fails as a type error.
    if (isProblem(error, 'internal') || error instanceof TypeError) return [];
    throw error;
  }
}

function validCheckpointRule(json: string): Sourced | undefined {
  try {
    const rule = parseCheckpointRule(json);
    return isValidRule(rule) ? rule : undefined;
  } catch {
    return undefined;
  }
}

/** `history` must be a snapshot, or pruning could move the checkpoint while it is read. */
export async function readBase(history: History): Promise<Base> {
  const base: Base = { prunedThrough: await history.prunedThrough(), rules: new Map(), gaps: [] };
  // Before anything is pruned, the history alone is the evidence.
  if (base.prunedThrough === 0) return base;
  for await (const batch of history.checkpoint()) {
    for (const rule of batch.map(validCheckpointRule)) {
      if (rule) base.rules.set(ruleKey(rule), rule);
      else base.gaps = [{ first: 1, last: base.prunedThrough }];
    }
  }
  return base;
}

/**
 * Applies the changes up to `head`, skipping those that cannot be read. After a damaged batch it
 * reads one change at a time to find the gap, then doubles the batch size again.
 */
export async function replay(
  history: History,
  { rules, gaps, prunedThrough }: Base,
  head: number,
): Promise<Omit<Replay, 'pastHead'>> {
  let done = prunedThrough;
  let limit = CHANGES_PER_READ;
  while (done < head) {
    const changes = await validChanges(history, done, Math.min(limit, head - done));
    for (const { removed, added } of changes) {
      for (const rule of removed) rules.delete(ruleKey(rule));
      for (const rule of added) rules.set(ruleKey(rule), rule);
    }
    done += changes.length;
    if (changes.length > 0) limit = Math.min(limit * 2, CHANGES_PER_READ);
    else if (limit > 1) limit = 1;
    else {
      const [next] = await history.headingsAfter(done + 1, 1);
      const last = Math.min(head, (next?.revision ?? Infinity) - 1);
      const previous = gaps.at(-1);
      if (previous?.last === done) previous.last = last;
      else gaps.push({ first: done + 1, last });
      done = last;
    }
  }
  return { rules, gaps };
}
