import { z } from 'zod';
import { invalidField } from '../../core/errors';
import { inSlices } from '../../core/slices';
import { sortedDistinct } from '../../core/sort';
import type { Question } from '../../engine/engine';
import { addToFilter, emptyFilter, Filter, type Selection } from '../../engine/filter';
import { QuestionInput } from '../../engine/question';
import type { Context } from '../../operation/context';
import { query } from '../../operation/operation';
import { visibilityOf } from '../decide';
import { authorizeTypeQuestion, objectsAllowed } from './pages';

const SelectionView = z
  .object({
    all: z.boolean(),
    own: z.boolean().describe("The user's own objects."),
    ids: z.array(z.string()),
  })
  .meta({ id: 'Selection' });

async function viewSelection({
  all,
  own,
  ids,
}: Selection): Promise<z.output<typeof SelectionView>> {
  return { all, own, ids: await sortedDistinct(ids) };
}

/**
 * For a user's own key, removes the denied ids that they may not see. "All except these" cannot be
 * expressed without those ids, so it is replaced by a list of the ids known to be allowed. Returns
 * whether that replacement happened, which makes the filter partial.
 */
async function hideUnseen(
  context: Context,
  question: Question,
  { allow, deny }: Filter,
): Promise<boolean> {
  const visibility = visibilityOf(context, question.org);
  if (!visibility) return false;
  const denied = deny.ids.size;
  await inSlices([...deny.ids], (id) => {
    if (visibility.seesObject({ type: question.type, id })) return;
    deny.ids.delete(id);
    allow.ids.delete(id);
  });
  if (deny.ids.size === denied || deny.all || !(allow.all || allow.own)) return false;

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
  input: QuestionInput.omit({ id: true, owner: true }),
  output: z.object({
    user: z.string().optional(),
    allow: SelectionView,
    deny: SelectionView,
    partial: z
      .literal(true)
      .optional()
      .describe(
        "With a user's own key: it passes fewer rows than checks allow, so as not to name an object that is hidden from them.",
      ),
  }),
  async run(context, asked) {
    const { engine } = context;
    const question = authorizeTypeQuestion(context, asked);
    if (engine.actionsOf(question.action)[0] !== question.action) {
      throw invalidField('action', 'a filter takes a plain action, not a bundle');
    }
    // Copy synchronously: mixing one revision's allows with another's denies could let a row
    // through.
    const permissions = [...engine.lists.permissionsOn(question)];
    const filter = emptyFilter();
    await inSlices(permissions, (permission) => addToFilter(filter, permission));
    const isPartial = await hideUnseen(context, question, filter);
    return {
      user: question.user,
      allow: await viewSelection(filter.allow),
      deny: await viewSelection(filter.deny),
      partial: isPartial || undefined,
    };
  },
});
