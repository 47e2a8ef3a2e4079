import { z } from 'zod';
import { LIMITS } from '../../core/limits';
import { isBy } from '../../ledger/history';
import type { ReadContext } from '../../operation/context';
import { query } from '../../operation/operation';
import { requireOrgRight } from '../../operation/org-right';
import { cursorAt, pageOf, paging, positionIn, type Page } from '../../operation/page';
import { Revision } from '../../operation/revision';
import { Name, RuleValue } from '../../policy/names';
import { ChangeView, viewChange } from './change-view';

const historyFields = {
  after: Revision.optional().describe('Only changes after this revision.'),
  actor: RuleValue.optional().describe('Only those by this user, or by the key with this id.'),
  newest_first: z.boolean().default(false),
  ...paging,
};

type HistoryFields = z.output<z.ZodObject<typeof historyFields>>;

/** A page of the history, or of one org's part of it. It ends early at `LIMITS.rulesPerPage`. */
async function pageOfChanges(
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
    page.total = 0;
    while (!(await all.next()).done) page.total++;
  }
  return page;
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
