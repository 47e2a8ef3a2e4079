import { z } from 'zod';
import { digestOf } from '../../auth/secret';
import { invalidField } from '../../core/errors';
import { LIMITS } from '../../core/limits';
import type { Context } from '../../operation/context';
import { query } from '../../operation/operation';
import type { Page, Paging } from '../../operation/page';
import { pageOfActions, pageOfObjects, pageOfUsers } from '../lists/pages';
import { AttributeReader } from './attributes';
import {
  Action,
  AUTHZEN,
  isUser,
  orgOf,
  RequestContext,
  Resource,
  Subject,
  targetOf,
} from './entities';

const common = {
  context: RequestContext,
  page: z.object({ token: z.string().optional(), limit: z.int().min(0).optional() }).optional(),
};

type Search = z.output<z.ZodObject<typeof common>> & { subject: { type: string } };

const anyProperties = {
  properties: z.unknown().optional().describe('The attributes of every one that is searched for.'),
};

/** What makes two requests the same search. Attributes, such as a time, may differ from page to page. */
const SEARCH_FIELDS =
  'subject action resource context type id name org properties owner ownerID parent'.split(' ');

function resultsOf<Result extends z.ZodType>(result: Result) {
  return z.object({
    page: z.object({ next_token: z.string() }).optional(),
    results: z.array(result),
  });
}

const Entities = resultsOf(z.object({ type: z.string(), id: z.string() }));

/** One page of a search. Its token works only for the search that it came from. */
async function search<Result>(
  context: Context,
  { page, ...request }: Search,
  list: (org: string, paging: Paging) => Promise<Page<string>>,
  resultOf: (name: string) => Result,
): Promise<{ page: { next_token: string } | undefined; results: Result[] }> {
  const org = orgOf(context, request.context);
  const searchHash = digestOf(JSON.stringify(request, SEARCH_FIELDS)).slice(0, 12);
  if (page?.token && !page.token.startsWith(searchHash))
    throw invalidField('page.token', 'is not a token of this search');

  const page_size = Math.min(page?.limit || Infinity, LIMITS.largestPageSize);
  const paging = {
    cursor: page?.token ? page.token.slice(searchHash.length) : undefined,
    page_size,
    include_total: false,
  };
  const { data, next_cursor } =
    org !== undefined && isUser(request.subject)
      ? await list(org, paging)
      : { data: [], next_cursor: null };
  const next_token = next_cursor === null ? '' : searchHash + next_cursor;
  return { page: page || next_token ? { next_token } : undefined, results: data.map(resultOf) };
}

export const searchSubject = query({
  ...AUTHZEN,
  name: 'authzen.search.subject',
  route: 'POST /access/v1/search/subject',
  summary: 'AuthZEN: who may do an action to a resource.',
  input: z.object({
    subject: Subject.pick({ type: true }).extend(anyProperties),
    action: Action,
    resource: Resource,
    ...common,
  }),
  output: Entities,
  run(context, input) {
    const { subject, action, resource } = input;
    const question = {
      action: action.name,
      ...targetOf(context, resource),
      ...new AttributeReader(context.caller).read(input),
    };
    return search(
      context,
      input,
      (org, paging) => pageOfUsers(context, { org, ...question }, paging),
      (id) => ({ type: subject.type, id }),
    );
  },
});

export const searchResource = query({
  ...AUTHZEN,
  name: 'authzen.search.resource',
  route: 'POST /access/v1/search/resource',
  summary: 'AuthZEN: the resources of a type to which a subject may do an action.',
  input: z.object({
    subject: Subject,
    action: Action,
    resource: Resource.pick({ type: true }).extend(anyProperties),
    ...common,
  }),
  output: Entities,
  run(context, input) {
    const { type } = input.resource;
    const question = {
      user: input.subject.id,
      action: input.action.name,
      type,
      ...new AttributeReader(context.caller).read(input),
    };
    return search(
      context,
      input,
      (org, paging) => pageOfObjects(context, { org, ...question }, paging),
      (id) => ({ type, id }),
    );
  },
});

export const searchAction = query({
  ...AUTHZEN,
  name: 'authzen.search.action',
  route: 'POST /access/v1/search/action',
  summary: 'AuthZEN: what a subject may do to a resource.',
  input: z.object({ subject: Subject, resource: Resource, ...common }),
  output: resultsOf(z.object({ name: z.string() })),
  run(context, input) {
    const { subject, resource } = input;
    const question = {
      user: subject.id,
      ...targetOf(context, resource),
      ...new AttributeReader(context.caller).read(input),
    };
    return search(
      context,
      input,
      (org, paging) => pageOfActions(context, { org, ...question }, paging),
      (name) => ({ name }),
    );
  },
});
