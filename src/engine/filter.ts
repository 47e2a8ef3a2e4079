import { getOrInsert } from '../core/collections';
import { inSlices } from '../core/slices';
import type { Facts } from '../policy/conditions/bindings';
import { ANY, OWN } from '../policy/rule';
import type { Coverage, Engine, Lists } from './engine';

/** Every object of a type, the user's own, these ids, or what is directly inside these parents. */
export interface Selection {
  all: boolean;
  own: boolean;
  ids: Set<string>;
  anyParent: boolean;
  parentIds: Set<string>;
}

/** An object is allowed exactly when `allow` selects it and `deny` does not. */
export interface Filter {
  allow: Selection;
  deny: Selection;
}

/** All that a user's allows, or their denies, with one condition cover. */
export interface Clause {
  effect: Coverage['effect'];
  when: string;
  selection: Selection;
}

/** A filter of the rules without a condition, and the conditional ones still to be judged. */
export interface OpenFilter extends Filter {
  clauses: Map<string, Clause>;
  /** Of the same revision and moment as the rest. */
  facts: Facts;
}

type FilterQuestion = Parameters<Lists['coverage']>[0];

/** After this many tries that a change has overtaken, a filter is built without a pause. */
const TRIES_IN_SLICES = 2;

export function emptySelection(): Selection {
  return { all: false, own: false, ids: new Set(), anyParent: false, parentIds: new Set() };
}

export function addSelection(to: Selection, from: Selection): void {
  to.all ||= from.all;
  to.own ||= from.own;
  to.anyParent ||= from.anyParent;
  for (const id of from.ids) to.ids.add(id);
  for (const id of from.parentIds) to.parentIds.add(id);
}

function emptyFilter(engine: Engine, question: FilterQuestion): OpenFilter {
  const facts = engine.lists.factsOf(question);
  return { allow: emptySelection(), deny: emptySelection(), clauses: new Map(), facts };
}

function addToFilter(filter: OpenFilter, covered: Coverage | undefined): void {
  if (!covered) return;
  const { effect, when, id, isParent } = covered;
  const selection =
    when === undefined
      ? filter[effect]
      : getOrInsert(filter.clauses, effect + when, () => ({
          effect,
          when,
          selection: emptySelection(),
        })).selection;
  if (id === ANY) selection[isParent ? 'anyParent' : 'all'] = true;
  else if (id === OWN) selection.own = true;
  else selection[isParent ? 'parentIds' : 'ids'].add(id);
}

/** A user's filter, or nothing when building it takes more than `most` steps. */
export function filterOf(
  engine: Engine,
  question: FilterQuestion,
  most: number,
): OpenFilter | undefined {
  const filter = emptyFilter(engine, question);
  let steps = 0;
  for (const covered of engine.lists.coverage(question, filter.facts.at)) {
    if (++steps > most) return undefined;
    addToFilter(filter, covered);
  }
  return filter;
}

/**
 * A user's filter, built with pauses so that checks go on. All of it comes from one revision, since
 * mixing one revision's allows with another's denies could let a row through.
 */
export async function filterInSlices(
  engine: Engine,
  question: FilterQuestion,
): Promise<OpenFilter> {
  for (let tries = 0; tries < TRIES_IN_SLICES; tries++) {
    const { version } = engine.rules;
    const filter = emptyFilter(engine, question);
    function* untilOvertaken(): Generator<Coverage | undefined> {
      for (const covered of engine.lists.coverage(question, filter.facts.at)) {
        if (engine.rules.version !== version) return;
        yield covered;
      }
    }
    await inSlices(untilOvertaken(), (covered) => addToFilter(filter, covered));
    if (engine.rules.version === version) return filter;
  }
  return filterOf(engine, question, Infinity) ?? emptyFilter(engine, question);
}
