import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { ItemOf } from '../../client';
import { counted, When } from './parts';

export type Rule = ItemOf<'rules.list'>;

const LINES_SHOWN = 8;
const LINES_MORE = 200;

export function ruleText(rule: Rule): string {
  if (rule.kind === 'bundle') return `${rule.name} includes ${rule.includes}`;
  const where = rule.org === '*' ? 'in every org' : `in ${rule.org}`;
  if (rule.kind === 'membership') return `${rule.subject} belongs to ${rule.group} ${where}`;
  if (rule.kind === 'parent')
    return `${rule.type}:${rule.id} is inside ${rule.parent_type}:${rule.parent_id} ${where}`;
  const action = rule.action === '*' ? 'every action' : rule.action;
  return `${rule.effect} ${rule.subject} ${action} on ${rule.type}:${rule.id} ${where}`;
}

export function Expiry({ rule }: { rule: Rule }): VNode | null {
  if (rule.kind === 'bundle' || rule.kind === 'parent' || !rule.expires_at) return null;
  return (
    <span class="muted">
      {' '}
      until <When time={rule.expires_at} />
    </span>
  );
}

/** The rules that a change takes out and puts in. */
export function RuleDifference({
  added,
  removed,
}: {
  added: readonly Rule[];
  removed: readonly Rule[];
}): VNode | null {
  const [shown, setShown] = useState(LINES_SHOWN);
  const lines = [
    ...removed.slice(0, shown).map((rule) => ({ rule, isAdded: false })),
    ...added.slice(0, shown).map((rule) => ({ rule, isAdded: true })),
  ].slice(0, shown);
  const rest = added.length + removed.length - lines.length;
  if (lines.length === 0) return null;
  return (
    <ul class="difference">
      {lines.map(({ rule, isAdded }, index) => (
        <li key={index} class={isAdded ? 'good' : 'bad'}>
          <b role="img" aria-label={isAdded ? 'Added' : 'Removed'}>
            {isAdded ? '+' : '−'}
          </b>
          <span>
            {ruleText(rule)}
            <Expiry rule={rule} />
          </span>
        </li>
      ))}
      {rest > 0 && (
        <li>
          <button type="button" class="quiet" onClick={() => setShown(shown + LINES_MORE)}>
            {counted(rest, 'more rule')}
          </button>
        </li>
      )}
    </ul>
  );
}
