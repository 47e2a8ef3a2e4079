import { z } from 'zod';
import { NO_ORG } from '../../auth/key-record';
import type { ReadContext } from '../../operation/context';
import { query } from '../../operation/operation';
import { requireOrgRight } from '../../operation/org-right';
import { cutPage, pageOf, paging, positionIn, type Page } from '../../operation/page';
import { Name, RuleValue } from '../../policy/names';
import { EVENT_KIND, EVENT_LABEL, EventType, SecurityEvent } from '../../security/event';

const fields = {
  type: EventType.optional(),
  actor: RuleValue.optional().describe('Only those of this user, or of the key with this id.'),
  ...paging,
};
const Position = z.object({ rank: z.number(), id: RuleValue });

async function pageOfEvents(
  { documents }: ReadContext,
  org: string | undefined,
  { type, actor, cursor, page_size, include_total }: z.output<z.ZodObject<typeof fields>>,
): Promise<Page<SecurityEvent>> {
  const labels = [
    actor && EVENT_LABEL.actor(actor),
    org && EVENT_LABEL.org(org),
    type && EVENT_LABEL.type(type),
  ];
  const wanted = {
    kind: EVENT_KIND,
    org: NO_ORG,
    labels: labels.flatMap((label) => (label ? [[label]] : [])),
  };
  const range = { after: positionIn(cursor, Position), descending: true, limit: page_size + 1 };
  const page = cutPage(await documents.findDocuments(wanted, range), page_size, ({ rank, id }) => ({
    rank,
    id,
  }));
  const data = page.data.map(({ body }) => SecurityEvent.parse(JSON.parse(body)));
  return {
    ...page,
    data,
    total: include_total ? await documents.countDocuments(wanted) : undefined,
  };
}

export const listEvents = query({
  name: 'events.list',
  route: 'GET /v1/events',
  summary: 'Lists security events, newest first.',
  access: { service: 'admin' },
  confinesItself: true,
  input: z.strictObject({ org: Name.optional(), ...fields }),
  output: pageOf(SecurityEvent),
  run: (context, { org = context.caller.org, ...rest }) => pageOfEvents(context, org, rest),
});

export const listOrgEvents = query({
  name: 'audit.events',
  route: 'GET /v1/orgs/:org/audit/events',
  summary: "Lists the org's security events, newest first. Needs `read_audit`.",
  access: { user: true, service: 'admin' },
  input: z.strictObject({ org: Name, ...fields }),
  output: pageOf(SecurityEvent),
  run(context, { org, ...rest }) {
    requireOrgRight(context, org, 'read_audit');
    return pageOfEvents(context, org, rest);
  },
});
