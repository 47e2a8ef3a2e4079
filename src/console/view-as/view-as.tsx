import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { go, linkTo } from '../place';
import type { PageProps } from '../session';
import { LiveLight, useLive } from '../ui/live';
import { useLoad } from '../ui/load';
import { Paged, usePages } from '../ui/paged';
import { Header } from '../ui/parts';
import { Picker } from '../ui/picker';
import { Empty, Loaded } from '../ui/states';
import { memberOption } from '../vocabulary';
import { Container } from './container';
import { ShareDialog } from './share-dialog';
import { PLURAL, type Item, type Viewer } from './viewer';

type ContainerType = 'collection' | 'dashboard';

function useContainers({ client, org, user, changeCount }: Viewer, type: ContainerType) {
  return usePages(
    (paging) => client.call(`${PLURAL[type]}.list`, { org, ...paging }),
    [org, user],
    changeCount,
  );
}

function Browser({ client, org, fields, user }: PageProps & { user: string }): VNode {
  const [sharing, share] = useState<Item>();
  const acting = client.as(user);
  const live = useLive(
    (listener) => acting.subscribe('assets.subscribe', { org }, listener),
    [org, user],
  );
  const viewer = { client: acting, org, user, changeCount: live.changeCount, share };
  const sections = [
    { type: 'collection', title: 'Collections', pages: useContainers(viewer, 'collection') },
    { type: 'dashboard', title: 'Dashboards', pages: useContainers(viewer, 'dashboard') },
  ] as const;

  const first = sections.flatMap(({ pages }) => pages.data?.data ?? [])[0];
  const id = fields.id ?? (sections[0].pages.isLoading ? undefined : first?.id);
  const type = (fields.type ?? first?.asset_type) === 'dashboard' ? 'dashboard' : 'collection';

  return (
    <div class="browser">
      <nav class="card container-nav" aria-label="Collections and dashboards">
        {sections.map((section) => (
          <section key={section.type}>
            <h2>{section.title}</h2>
            <Paged pages={section.pages} empty={<p class="muted">None</p>}>
              {({ data }) =>
                data.map((each) => (
                  <a
                    key={each.id}
                    href={linkTo('view-as', { org, user, type: section.type, id: each.id })}
                    aria-current={section.type === type && each.id === id ? 'page' : undefined}
                  >
                    {each.name}
                  </a>
                ))
              }
            </Paged>
          </section>
        ))}
        <LiveLight {...live} />
      </nav>
      {id !== undefined ? (
        <Container key={type + id} viewer={viewer} type={type} id={id} />
      ) : (
        sections.every(({ pages }) => pages.data) && (
          <Empty title={`${user} can see no collection or dashboard`}>
            One appears here as soon as it is shared with them.
          </Empty>
        )
      )}
      {sharing && (
        <ShareDialog
          client={client}
          org={org}
          viewedAs={user}
          item={sharing}
          onClose={() => share(undefined)}
        />
      )}
    </div>
  );
}

export function ViewAs(props: PageProps): VNode {
  const { client, me, org, fields } = props;
  const members = useLoad(() => client.call('members.list', { org }), [org]);
  const user = fields.user ?? me.user ?? members.data?.data[0]?.user;
  return (
    <>
      <Header title="View as" about="Exactly what this member is sent, as access changes.">
        <Picker
          label="Member"
          value={user ?? ''}
          options={members.data?.data.map(memberOption) ?? []}
          isComplete={members.data?.next_cursor === null}
          onPick={(picked) => go('view-as', { ...fields, org, user: picked })}
        />
      </Header>
      {user === undefined ? (
        <Loaded load={members}>{() => <Empty title="This org has no members" />}</Loaded>
      ) : (
        <Browser key={user} {...props} user={user} />
      )}
    </>
  );
}
