import { groupBy } from '../../core/collections';
import { sortRules } from '../../policy/files/write-csv';
import type { ObjectAddress, ObjectRef } from '../../policy/object';
import { parentIn, ruleKey, type Delta, type Parent, type Rule } from '../../policy/rule';

/** An object that leaves some parents and enters others. Parents that it keeps are not listed. */
export interface Move extends ObjectAddress {
  from: ObjectRef[];
  to: ObjectRef[];
}

/** By object, the parent rules on one side of a change that are not on the other side too. */
function linksOnlyIn(side: readonly Rule[], other: readonly Rule[]): Map<string, Parent[]> {
  const kept = new Set(other.map(ruleKey));
  const links = side
    .filter((rule) => rule.kind === 'parent')
    .filter((link) => !kept.has(ruleKey(link)));
  return groupBy(sortRules(links), ({ org, type, id }) => JSON.stringify([org, type, id]));
}

/** The objects that both lose a parent and get one. */
export function movesIn({ added, removed }: Delta): Move[] {
  const entered = linksOnlyIn(added, removed);
  return [...linksOnlyIn(removed, added)].flatMap(([object, left]) => {
    const [link] = left;
    const to = entered.get(object)?.map(parentIn);
    if (!link || !to) return [];
    return { org: link.org, type: link.type, id: link.id, from: left.map(parentIn), to };
  });
}
