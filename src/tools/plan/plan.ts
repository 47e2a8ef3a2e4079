import type { Client } from '../../client';
import { AccessError } from '../../client';
import type { Output } from '../../client/types';
import { Problem } from '../../core/errors';
import type { Rule } from '../../policy/rule';
import { movesIn, type Move } from './moves';

export type Plan = Output<'sources.put'> & {
  source: string;
  /** Absent if nothing moves. The parent rules of each move are in `rules` too. */
  moves?: Move[];
};

export interface SourceChange {
  name: string;
  rules: Rule[];
  skip_access: boolean;
}

export async function planOf(client: Client, change: SourceChange): Promise<Plan> {
  const preview = await client.call('sources.put', { ...change, dry_run: true });
  const moves = preview.rules ? movesIn(preview.rules) : [];
  return { source: change.name, ...preview, ...(moves.length > 0 && { moves }) };
}

export function isEmpty({ added, removed }: Plan): boolean {
  return added + removed === 0;
}

/** Serializes a value so that the order of list items and keys makes no difference. */
function canonical(value: unknown): string {
  if (typeof value !== 'object' || value === null) return JSON.stringify(value ?? null);
  const parts = Array.isArray(value)
    ? value.map(canonical)
    : Object.entries(value).map(([key, part]) => `${key}:${canonical(part)}`);
  return `(${parts.sort().join()})`;
}

/** Whether two plans change the same rules and the same access, ignoring their revisions. */
export function isSamePlan(a: Plan, b: Plan): boolean {
  const [first, second] = [a, b].map(({ source, rules, access }) =>
    canonical({ source, rules, access }),
  );
  return first === second;
}

const ATTEMPTS = 10;

/**
 * Applies the plan and returns the new revision. If another write gets in first, it plans again,
 * and goes on only if the plan is unchanged.
 */
export async function applyPlan(
  client: Client,
  change: SourceChange,
  plan: Plan,
  note: string | undefined,
): Promise<string> {
  let { revision } = plan;
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    try {
      return (await client.call('sources.put', { ...change, if_revision: revision, note }))
        .revision;
    } catch (error) {
      if (!(error instanceof AccessError) || error.code !== 'precondition_failed') throw error;
    }
    const again = await planOf(client, change);
    if (!isSamePlan(plan, again)) {
      throw new Problem(
        'precondition_failed',
        'Nothing was applied: the rules changed meanwhile, and so has the plan.',
      );
    }
    revision = again.revision;
  }
  throw new Problem(
    'precondition_failed',
    'Nothing was applied: other changes kept coming between the plan and the write.',
  );
}
