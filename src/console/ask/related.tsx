import type { VNode } from 'preact';
import { linkTo } from '../place';
import { Paged, usePages } from '../ui/paged';
import { Empty } from '../ui/states';
import { objectIn, type Asked } from './question';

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
    async (paging) =>
      id === undefined
        ? { data: [], next_cursor: null, public: false }
        : client.call('list.users', { org, action, type, id, owner, ...paging }),
    [org, action, type, id, owner],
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
    </section>
  );
}

export function Reach({ client, question, changeCount }: Asked): VNode {
  const { org, user, action, type } = question;
  const pages = usePages(
    (paging) => client.call('list.objects', { org, user, action, type, ...paging }),
    [org, user, action, type],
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
      {user !== undefined && (
        <p>
          <a href={linkTo('view-as', { org, user })}>See the org as {user} does</a>
        </p>
      )}
    </section>
  );
}
