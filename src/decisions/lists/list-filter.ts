import { z } from 'zod';
import { invalidField } from '../../core/errors';
import { inSlices } from '../../core/slices';
import { sortedDistinct } from '../../core/sort';
import type { Question } from '../../engine/engine';
import { Filter, filterInSlices, type Selection } from '../../engine/filter';
import { QuestionInput } from '../../engine/question';
import type { Context } from '../../operation/context';
import { query } from '../../operation/operation';
import { ParentInput } from '../../policy/rule-schema';
import { childTypeError } from '../../policy/validate-rule';
import { requireServiceFor, visibilityOf } from '../decide';
import { authorizeTypeQuestion, objectsAllowed } from './pages';

const SelectionView = z
  .object({
    all: z.boolean(),
    own: z.boolean().describe("The user's own objects."),
    ids: z.array(z.string()),
    parent_ids: z
      .array(z.string())
      .optional()
      .describe('With `parent_type`: the rows that have one of these parents.'),
    any_parent: z.boolean().optional().describe('With `parent_type`: the rows that have a parent.'),
  })
  .meta({ id: 'Selection' });

async function viewSelection(
  { all, own, ids, parentIds, anyParent }: Selection,
  byParent: boolean,
): Promise<z.output<typeof SelectionView>> {
  const parents = byParent && {
    parent_ids: await sortedDistinct(parentIds),
    any_parent: anyParent,
  };
  return { all, own, ids: await sortedDistinct(ids), ...parents };
}

/**
 * For a user's own key, removes the ids that they may not see. "All except these" cannot be
 * expressed without those ids, so it is replaced by a list of the ids known to be allowed. Returns
 * whether the filter now passes fewer rows than checks allow.
 */
async function hideUnseen(
  context: Context,
  question: Question,
  { allow, deny }: Filter,
): Promise<boolean> {
  const visibility = visibilityOf(context, question.org);
  if (!visibility) return false;
  // An allow on a folder covers objects that it does not name, and that they may be unable to read.
  let isPartial = false;
  const mayInherit = context.engine.hierarchy.typesIn(question.org).above(question.type).size > 0;
  await inSlices(mayInherit ? [...allow.ids] : [], (id) => {
    if (visibility.seesObject({ type: question.type, id })) return;
    allow.ids.delete(id);
    isPartial ||= !allow.all && !deny.all && !deny.ids.has(id);
  });

  const denied = deny.ids.size;
  await inSlices([...deny.ids], (id) => {
    if (visibility.seesObject({ type: question.type, id })) return;
    deny.ids.delete(id);
    allow.ids.delete(id);
  });
  if (deny.ids.size === denied || deny.all || !(allow.all || allow.own)) return isPartial;

  const known = objectsAllowed(context, question);
  await inSlices(allow.all ? known.candidates() : [], (id) => {
    if (id !== undefined && known.belongs(id)) allow.ids.add(id);
  });
  allow.all = false;
  allow.own = false;
  return true;
}

export const listFilter = query({
  name: 'list.filter',
  route: 'POST /v1/list/filter',
  summary: 'Gives a filter for your own query: a row passes if it matches `allow` and not `deny`.',
  access: 'decision',
  input: QuestionInput.omit({ id: true, owner: true, parent: true }).extend({
    parent_type: ParentInput.shape.type
      .optional()
      .describe("Also select rows by their parent's column, which holds ids of this type."),
  }),
  output: z.object({
    user: z.string().optional(),
    parent_type: z.string().optional(),
    allow: SelectionView,
    deny: SelectionView,
    partial: z
      .literal(true)
      .optional()
      .describe(
        "With a user's own key: it passes fewer rows than checks allow, so as not to name an object that is hidden from them.",
      ),
  }),
  async run(context, { parent_type, ...asked }) {
    const { engine } = context;
    const question = authorizeTypeQuestion(context, asked);
    if (engine.actionsOf(question.action)[0] !== question.action) {
      throw invalidField('action', 'a filter takes a plain action, not a bundle');
    }
    requireServiceFor(context, 'parent_type', parent_type);
    const byParent = parent_type !== undefined;
    const typeError = byParent && childTypeError(question.type);
    if (typeError) throw invalidField('parent_type', typeError);

    const filter = await filterInSlices(engine, { ...question, parentType: parent_type });
    const isPartial = await hideUnseen(context, question, filter);
    return {
      user: question.user,
      parent_type,
      allow: await viewSelection(filter.allow, byParent),
      deny: await viewSelection(filter.deny, byParent),
      partial: isPartial || undefined,
    };
  },
});
