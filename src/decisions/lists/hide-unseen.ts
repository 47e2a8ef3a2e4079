import { inSlices } from '../../core/slices';
import { WORST_CASE } from '../../engine/conditions';
import type { Question } from '../../engine/engine';
import type { Clause, Filter, Selection } from '../../engine/filter';
import type { Context } from '../../operation/context';
import { visibilityOf } from '../decide';
import { objectsAllowed } from './pages';

/**
 * For a user's own key, removes from a filter the ids that they may not see. "All except these"
 * cannot be expressed without those ids, so it is replaced by a list of the ids known to be allowed.
 * Returns whether the filter now passes fewer rows than checks allow.
 */
export async function hideUnseen(
  context: Context,
  question: Question,
  { allow, deny }: Filter,
  clauses: readonly Clause[],
): Promise<boolean> {
  const visibility = visibilityOf(context, question.org);
  if (!visibility) return false;
  const isSeen = (id: string): boolean => visibility.seesObject({ type: question.type, id });
  const conditional = (effect: Clause['effect']): Selection[] =>
    clauses.filter((clause) => clause.effect === effect).map(({ selection }) => selection);
  const allows = [allow, ...conditional('allow')];

  // An allow on a folder covers objects that it does not name, and that they may be unable to read.
  let isPartial = false;
  const mayInherit = context.engine.hierarchy.typesIn(question.org).above(question.type).size > 0;
  for (const { ids } of mayInherit ? allows : []) {
    await inSlices([...ids], (id) => {
      if (isSeen(id)) return;
      ids.delete(id);
      isPartial ||= !allow.all && !deny.all && !deny.ids.has(id);
    });
  }

  let hidesADeny = false;
  for (const denied of [deny, ...conditional('deny')]) {
    await inSlices([...denied.ids], (id) => {
      if (isSeen(id)) return;
      hidesADeny = true;
      for (const { ids } of [denied, ...allows]) ids.delete(id);
    });
  }
  if (!hidesADeny || deny.all || !allows.some(({ all, own }) => all || own)) return isPartial;

  const known = objectsAllowed(context, { ...question, assume: WORST_CASE });
  await inSlices(allow.all ? known.candidates() : [], (id) => {
    if (id !== undefined && known.belongs(id)) allow.ids.add(id);
  });
  for (const selection of allows) selection.all = selection.own = false;
  return true;
}
