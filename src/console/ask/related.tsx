import type { VNode } from 'preact';
import { linkTo } from '../place';
import { Paged, usePages } from '../ui/paged';
import { Empty } from '../ui/states';
import { attributesIn, givenIn, objectIn, type Asked } from './question';

function Links({ ids, hrefOf }: { ids: { id: string }[]; hrefOf: (id: string) => string }): VNode {
  return (
    <ul class="chips">
      {ids.map(({ id }) => (
        <li key={id}>
          <a href={hrefOf(id)}>{id}</a>
        </li>
      ))}
    </ul>
  );
}

export function WhoElse({ client, question, changeCount }: Asked): VNode | null {
  const { org, action, type, id, owner } = question;
  const pages = usePages(
    async (paging) => {
      if (id === undefined) return { data: [], next_cursor: null, public: false };
      // What was said of one user is not true of the others.
      const { resource, context } = attributesIn(question.attributes) ?? {};
      const attributes = question.attributes ? { resource, context } : undefined;
      return client.call('list.users', { org, action, type, id, owner, attributes, ...paging });
    },
    [org, action, type, id, owner, question.attributes],
    changeCount,
  );
  if (id === undefined) return null;
  return (
    <section class="card" aria-label="Who has access">
      <h2>
        Who may {action} {objectIn(question)}
      </h2>
      {pages.data?.public && <p class="note">Anyone may, even without signing in.</p>}
      <Paged pages={pages} empty={pages.data?.public ? null : <Empty title="Nobody" />}>
        {({ data }) => <Links ids={data} hrefOf={(user) => linkTo('ask', { ...question, user })} />}
      </Paged>
      {(question.attributes || question.teams || question.roles) && (
        <p class="muted">By stored teams and roles, and without the user's attributes.</p>
      )}
    </section>
  );
}

export function Reach({ client, question, changeCount }: Asked): VNode {
  const { org, user, action, type } = question;
  const pages = usePages(
    async (paging) => {
      const { attributes: all, ...groups } = givenIn(question);
      // What was said of one object is not true of the others.
      const attributes = all && { user: all.user, context: all.context };
      return client.call('list.objects', {
        org,
        user,
        action,
        type,
        attributes,
        ...groups,
        ...paging,
      });
    },
    [org, user, action, type, question.attributes, question.teams, question.roles],
    changeCount,
  );
  return (
    <section class="card" aria-label="What this user can reach">
      <h2>
        Every {type} that {user ?? 'a visitor'} may {action}
      </h2>
      <Paged pages={pages} empty={pages.data?.all ? null : <Empty title="None" />}>
        {({ data }) => <Links ids={data} hrefOf={(id) => linkTo('ask', { ...question, id })} />}
      </Paged>
      {pages.data?.all && <p class="note">And any {type} that no rule names.</p>}
      {question.attributes && <p class="muted">Without the resource's attributes.</p>}
      {user !== undefined && (
        <p>
          <a href={linkTo('view-as', { org, user })}>See the org as {user} does</a>
        </p>
      )}
    </section>
  );
}
