import { createHash } from 'node:crypto';
import { Problem } from '../core/errors';
import { type Delta, ruleKey, type Sourced } from '../policy/rule';

// The checkpoint holds the rules that the pruned changes add up to. It is worked out from those
// changes, never from the rules' rows, so `verify` still finds a row that was edited by hand.

export interface CheckpointRow {
  key: string;
  /** The rule as JSON. Null deletes the row. */
  rule: string | null;
}

/**
 * One transaction of pruning. A large change takes several. Stopping between them is safe, because
 * replaying a change over a checkpoint that already has part of it gives the same rules.
 */
export interface PruneStep {
  /** The step does nothing unless the history is pruned through exactly this revision. */
  from: number;
  /** A random name. A first step records it, and a later step does nothing if another has replaced it. */
  pruner: string;
  isFirst: boolean;
  rows: readonly CheckpointRow[];
  /** In the last step: deletes the changes up to this revision, which touch these orgs. */
  remove?: { through: number; orgs: readonly string[] } | undefined;
}

/** A hash, since a rule with a condition can be too long for an index. */
function keyOf(rule: Sourced): string {
  return createHash('sha256').update(ruleKey(rule)).digest().toString('base64url', 0, 16);
}

export function checkpointRow(rule: Sourced): CheckpointRow {
  return { key: keyOf(rule), rule: JSON.stringify(rule) };
}

export function parseCheckpointRule(json: string): Sourced {
  try {
    return JSON.parse(json) as Sourced;
  } catch (cause) {
    throw new Problem('internal', "The store's checkpoint of pruned changes is damaged.", {
      cause,
    });
  }
}

/** The rows that a change writes, in order. */
export function* checkpointRows({ removed, added }: Delta): Generator<CheckpointRow> {
  for (const rule of removed) yield { key: keyOf(rule), rule: null };
  for (const rule of added) yield checkpointRow(rule);
}
