import type { ComponentChildren, VNode } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { groupBy } from './group-by';
import { counted } from './parts';
import { Expiry, ruleText, type Rule } from './rule';

const LINES_SHOWN = 8;
const LINES_MORE = 200;

const SIGNS = {
  Added: { sign: '+', tone: 'good' },
  Removed: { sign: '−', tone: 'bad' },
  Moved: { sign: '→', tone: 'warn' },
};

interface Difference {
  added: readonly Rule[];
  removed: readonly Rule[];
}
type Link = Extract<Rule, { kind: 'parent' }>;
type Line = { what: 'Added' | 'Removed'; rule: Rule } | { what: 'Moved'; from: Link; to: Link };

function parentOf({ parent_type, parent_id }: Link): string {
  return `${parent_type}:${parent_id}`;
}

function linksByObject(rules: readonly Rule[]): Map<string, Link[]> {
  const links = rules.filter((rule) => rule.kind === 'parent');
  return groupBy(links, ({ org, type, id }) => JSON.stringify([org, type, id]));
}

/** An object that leaves one parent for another has one line, in place of its two rules. */
function linesOf({ added, removed }: Difference): Line[] {
  const entered = linksByObject(added);
  const moves = [...linksByObject(removed)].flatMap(([object, [from, ...alsoFrom]]) => {
    const [to, ...alsoTo] = entered.get(object) ?? [];
    if (!from || !to || alsoFrom.length + alsoTo.length > 0) return [];
    return parentOf(from) === parentOf(to) ? [] : { what: 'Moved' as const, from, to };
  });
  const inMoves = new Set<Rule>(moves.flatMap(({ from, to }) => [from, to]));
  const others = (rules: readonly Rule[], what: 'Added' | 'Removed') =>
    rules.filter((rule) => !inMoves.has(rule)).map((rule) => ({ what, rule }));
  return [...moves, ...others(removed, 'Removed'), ...others(added, 'Added')];
}

function textOf(line: Line): ComponentChildren {
  if (line.what === 'Moved') {
    const { from, to } = line;
    return `${to.type}:${to.id} moves from ${parentOf(from)} to ${parentOf(to)} in ${to.org}`;
  }
  return (
    <>
      {ruleText(line.rule)}
      <Expiry rule={line.rule} />
    </>
  );
}

/** The rules that a change takes out and puts in. */
export function RuleDifference({ added, removed }: Difference): VNode | null {
  const [shown, setShown] = useState(LINES_SHOWN);
  const lines = useMemo(() => linesOf({ added, removed }), [added, removed]);
  const rest = lines.length - shown;
  if (lines.length === 0) return null;
  return (
    <ul class="difference">
      {lines.slice(0, shown).map((line, index) => (
        <li key={index} class={SIGNS[line.what].tone}>
          <b role="img" aria-label={line.what}>
            {SIGNS[line.what].sign}
          </b>
          <span>{textOf(line)}</span>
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
