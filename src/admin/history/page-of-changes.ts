import { z } from 'zod';
import { LIMITS } from '../../core/limits';
import { isBy } from '../../ledger/history';
import type { ReadContext } from '../../operation/context';
import { cursorAt, paging, positionIn, type Page } from '../../operation/page';
import { Revision } from '../../operation/revision';
import { RuleValue } from '../../policy/names';
import { viewChange, type ChangeView } from './change-view';

export const historyFields = {
  after: Revision.optional().describe('Only changes after this revision.'),
  actor: RuleValue.optional().describe('Only those by this user, or by the key with this id.'),
  newest_first: z.boolean().default(false),
  ...paging,
};

type HistoryFields = z.output<z.ZodObject<typeof historyFields>>;

/** A page of the history, or of one org's part of it. It ends early at `LIMITS.rulesPerPage`. */
export async function pageOfChanges(
  { history, revision }: ReadContext,
  org: string | undefined,
  { after = 0, actor, newest_first: descending, cursor, page_size, include_total }: HistoryFields,
): Promise<Page<ChangeView>> {
  async function* views(range: { after: number; before: number }): AsyncGenerator<ChangeView> {
    for await (const change of history.changes({ ...range, org, actor, descending })) {
      const view = viewChange(change, org);
      if (actor === undefined || isBy(view, actor)) yield view;
    }
  }

  const whole = { after, before: revision + 1 };
  const position = positionIn(cursor, z.int().min(0));
  const rest =
    position === undefined
      ? whole
      : descending
        ? { after, before: Math.min(position, whole.before) }
        : { ...whole, after: Math.max(position, after) };

  const page: Page<ChangeView> = { data: [], next_cursor: null };
  let size = 0;
  for await (const view of views(rest)) {
    if (page.data.length === page_size || size >= LIMITS.rulesPerPage) {
      page.next_cursor = cursorAt(Number(page.data.at(-1)?.revision));
      break;
    }
    page.data.push(view);
    size += view.added.length + view.removed.length + view.documents.length;
  }
  if (include_total) {
    const all = views(whole);
    for (page.total = 0; !(await all.next()).done;) page.total++;
  }
  return page;
}
