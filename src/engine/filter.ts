import { inSlices } from '../core/slices';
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

type FilterQuestion = Parameters<Lists['coverage']>[0];

/** After this many tries that a change has overtaken, a filter is built without a pause. */
const TRIES_IN_SLICES = 2;

function emptyFilter(): Filter {
  const none = (): Selection => ({
    all: false,
    own: false,
    ids: new Set(),
    anyParent: false,
    parentIds: new Set(),
  });
  return { allow: none(), deny: none() };
}

function addToFilter(filter: Filter, covered: Coverage | undefined): void {
  if (!covered) return;
  const { id, isParent } = covered;
  const selection = filter[covered.effect];
  if (id === ANY) selection[isParent ? 'anyParent' : 'all'] = true;
  else if (id === OWN) selection.own = true;
  else selection[isParent ? 'parentIds' : 'ids'].add(id);
}

/** A user's filter, or nothing when building it takes more than `most` steps. */
export function filterOf(
  engine: Engine,
  question: FilterQuestion,
  most: number,
): Filter | undefined {
  const filter = emptyFilter();
  let steps = 0;
  for (const covered of engine.lists.coverage(question)) {
    if (++steps > most) return undefined;
    addToFilter(filter, covered);
  }
  return filter;
}

/**
 * A user's filter, built with pauses so that checks go on. All of it comes from one revision, since
 * mixing one revision's allows with another's denies could let a row through.
 */
export async function filterInSlices(engine: Engine, question: FilterQuestion): Promise<Filter> {
  for (let tries = 0; tries < TRIES_IN_SLICES; tries++) {
    const { version } = engine.rules;
    const filter = emptyFilter();
    function* untilOvertaken(): Generator<Coverage | undefined> {
      for (const covered of engine.lists.coverage(question)) {
        if (engine.rules.version !== version) return;
        yield covered;
      }
    }
    await inSlices(untilOvertaken(), (covered) => addToFilter(filter, covered));
    if (engine.rules.version === version) return filter;
  }
  return filterOf(engine, question, Infinity) ?? emptyFilter();
}
