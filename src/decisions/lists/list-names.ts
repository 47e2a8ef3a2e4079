import { z } from 'zod';
import { QuestionInput } from '../../engine/question';
import { query } from '../../operation/operation';
import { pageOf, paging } from '../../operation/page';
import { Id } from '../../policy/names';
import { ANY } from '../../policy/rule';
import { authorizeTypeQuestion, pageOfActions, pageOfObjects, pageOfUsers } from './pages';

const Ids = pageOf(z.object({ id: z.string() }));

export const listObjects = query({
  name: 'list.objects',
  route: 'POST /v1/list/objects',
  summary: 'Lists the ids that rules name and on which the user may do the action.',
  access: 'decision',
  input: QuestionInput.omit({ id: true, owner: true, parent: true }).extend(paging),
  output: Ids.extend({
    all: z.boolean().describe('An id that no rule names would be allowed too.'),
  }),
  async run(context, { cursor, page_size, include_total, ...question }) {
    const page = await pageOfObjects(context, question, { cursor, page_size, include_total });
    const all = context.engine.check({
      ...authorizeTypeQuestion(context, question),
      id: ANY,
    }).allowed;
    return { ...page, data: page.data.map((id) => ({ id })), all };
  },
});

export const listUsers = query({
  name: 'list.users',
  route: 'POST /v1/list/users',
  summary:
    "Lists the users whom rules name and who may do the action. A user's own key needs `share` on the object.",
  access: 'decision',
  input: QuestionInput.omit({ user: true }).extend({ id: Id, ...paging }),
  output: Ids.extend({
    public: z.boolean().describe('Someone who is not signed in would be allowed too.'),
  }),
  async run(context, { cursor, page_size, include_total, ...question }) {
    const page = await pageOfUsers(context, question, { cursor, page_size, include_total });
    return {
      ...page,
      data: page.data.map((id) => ({ id })),
      public: context.engine.check({ ...question, teams: undefined, roles: undefined }).allowed,
    };
  },
});

export const listActions = query({
  name: 'list.actions',
  route: 'POST /v1/list/actions',
  summary: 'Lists the plain actions that rules and bundles name and that the user may do.',
  access: 'decision',
  input: QuestionInput.omit({ action: true }).extend(paging),
  output: pageOf(z.object({ action: z.string() })),
  async run(context, { cursor, page_size, include_total, ...question }) {
    const page = await pageOfActions(context, question, { cursor, page_size, include_total });
    return { ...page, data: page.data.map((action) => ({ action })) };
  },
});
