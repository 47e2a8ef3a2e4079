import { Problem } from '../core/errors';
import { oneByOne, pacer } from '../core/slices';
import { compareText } from '../core/text';
import { Condition, conditionOf } from '../policy/conditions/condition';
import { fold, type Folded, isLeftToRow } from '../policy/conditions/fold';
import { offsetOf } from '../policy/conditions/parse-condition';
import type { RowTest } from '../policy/conditions/row-test';
import type { Expr, Path } from '../policy/conditions/syntax';
import { ANY } from '../policy/rule';
import { countsAfter } from './conditions';
import { addSelection, type Clause, type OpenFilter, type Selection } from './filter';

// The ways to judge the conditional part of a filter.

/** A clause that depends on the row. A row that passes `test` is allowed by it, or is not denied by it. */
export interface RowClause extends Clause {
  test: RowTest;
}

interface FoldedClause extends Clause {
  test: Exclude<Folded, boolean>;
}

function untranslatable(condition: Condition, part: Expr): Problem {
  const at = offsetOf(condition.parsed, part) + 1;
  return new Problem(
    'untranslatable_condition',
    `No filter can express the condition "${condition.text}" (at character ${at}); check its rows one by one, or ask without "conditions".`,
  );
}

/** Adds the clauses that count for every row to the filter, and returns those that depend on the row. */
export async function foldClauses(filter: OpenFilter): Promise<FoldedClause[]> {
  const { facts } = filter;
  const folding = { facts, isUnknown: (path: Path) => isLeftToRow(facts, path) };
  const left: FoldedClause[] = [];
  await oneByOne(filter.clauses.values(), (clause) => {
    const isAllow = clause.effect === 'allow';
    const test = fold(conditionOf(clause.when), isAllow, folding);
    if (test === isAllow) addSelection(filter[clause.effect], clause.selection);
    else if (typeof test !== 'boolean') left.push({ ...clause, test });
  });
  return left.filter(({ effect }) => !filter.deny.all && !filter[effect].all);
}

function selectsAny({ all, own, ids, anyParent, parentIds }: Selection): boolean {
  return all || own || anyParent || ids.size + parentIds.size > 0;
}

/**
 * The clauses to send. Throws if one cannot be expressed. One that selects nothing is left out first:
 * it was only about hidden objects, and its condition may name them.
 */
export function rowClausesOf(clauses: readonly FoldedClause[]): RowClause[] {
  return clauses
    .filter(({ selection }) => selectsAny(selection))
    .sort((a, b) => compareText(a.when, b.when))
    .map(({ test, ...clause }) => {
      if (test.op === 'untranslatable') throw untranslatable(conditionOf(clause.when), test.part);
      return { ...clause, test };
    });
}

/**
 * For objects without attributes, such as stored assets: adds the clauses that count to the filter.
 * Returns false if a rule on `*` has a condition on the id. The filter then passes too many objects,
 * and each must be checked.
 */
export async function settleClauses(filter: OpenFilter): Promise<boolean> {
  let isExact = true;
  const pause = pacer();
  for (const { effect, when, selection } of filter.clauses.values()) {
    const condition = conditionOf(when);
    const counts = (id: string): boolean =>
      countsAfter({ effect }, condition.evaluate({ ...filter.facts, id }));
    if (!condition.mayRead('resource', 'id')) {
      if (counts(ANY)) addSelection(filter[effect], selection);
    } else {
      await oneByOne(selection.ids, (id) => counts(id) && filter[effect].ids.add(id));
      isExact &&= !selection.all;
      if (effect === 'allow') filter.allow.all ||= selection.all;
    }
    await pause();
  }
  return isExact;
}
