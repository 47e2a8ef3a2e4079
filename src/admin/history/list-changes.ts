import { z } from 'zod';
import { isProblem } from '../../core/errors';
import { LIMITS } from '../../core/limits';
import type { ReadContext } from '../../operation/context';
import { query } from '../../operation/operation';
import { requireOrgRight } from '../../operation/org-right';
import { cursorAt, pageOf, paging, positionIn, type Page } from '../../operation/page';
import { Revision } from '../../operation/revision';
import { Name, RuleValue } from '../../policy/names';
import { historyPruned } from '../../store/change-record';
import { ChangeView, viewChange } from './change-view';

const historyFields = {
  after: Revision.optional().describe('Only changes after this revision.'),
  actor: RuleValue.optional().describe('Only those by this user, or by the key with this id.'),
  newest_first: z.boolean().default(false),
  ...paging,
};

type HistoryFields = z.output<z.ZodObject<typeof historyFields>>;

/** A page of the history, or of one org's part of it. It ends early at `LIMITS.rulesPerPage`. */
async function readPage(
  { history, revision }: ReadContext,
  org: string | undefined,
  pruned: number,
  { after = 0, actor, newest_first: descending, cursor, page_size, include_total }: HistoryFields,
): Promise<Page<ChangeView>> {
  const whole = { org, actor, after: Math.max(after, pruned), before: revision + 1 };
  const position = positionIn(cursor, z.int().min(0));
  const rest =
    position === undefined
      ? whole
      : descending
        ? { ...whole, before: Math.min(position, whole.before) }
        : { ...whole, after: Math.max(position, after) };
  if (rest.after < pruned) throw historyPruned(pruned);

  const page: Page<ChangeView> = { data: [], next_cursor: null };
  let size = 0;
  // One change more than the page shows whether there is another page.
  for await (const change of history.changes({ ...rest, descending }, page_size + 1)) {
    if (page.data.length === page_size || size >= LIMITS.rulesPerPage) {
      page.next_cursor = cursorAt(Number(page.data.at(-1)?.revision));
      break;
    }
    const view = viewChange(change, org);
    page.data.push(view);
    size += view.added.length + view.removed.length + view.documents.length;
  }
  if (include_total) page.total = await history.count(whole);
  return page;
}

/** Starts at the oldest change that is kept. A caller who asks to start before that is refused. */
async function pageOfChanges(
  context: ReadContext,
  org: string | undefined,
  fields: HistoryFields,
): Promise<Page<ChangeView>> {
  const { history } = context;
  for (;;) {
    const pruned = await history.prunedThrough();
    if ((fields.after ?? pruned) < pruned) throw historyPruned(pruned);
    try {
      return await readPage(context, org, pruned, fields);
    } catch (error) {
      const wasOvertaken =
        isProblem(error, 'history_pruned') && (await history.prunedThrough()) > pruned;
      if (!wasOvertaken) throw error;
    }
  }
}

export const listChanges = query({
  name: 'changes.list',
  route: 'GET /v1/changes',
  summary: "Lists the history, oldest first. With `org`, each change shows only that org's part.",
  access: { service: 'rules:read' },
  confinesItself: true,
  input: z.strictObject({ org: RuleValue.optional(), ...historyFields }),
  output: pageOf(ChangeView),
  run: (context, { org = context.caller.org, ...fields }) => pageOfChanges(context, org, fields),
});

export const listAudit = query({
  name: 'audit.list',
  route: 'GET /v1/orgs/:org/audit',
  summary: "Lists the org's part of each change, oldest first. Needs `read_audit`.",
  access: { user: true, service: 'rules:read' },
  input: z.strictObject({ org: Name, ...historyFields }),
  output: pageOf(ChangeView),
  run(context, { org, ...fields }) {
    requireOrgRight(context, org, 'read_audit');
    return pageOfChanges(context, org, fields);
  },
});
