import type { VNode } from 'preact';
import type { ItemOf } from '../../client';
import { ConfirmDialog, useDialog } from '../edit/change-dialog';
import type { PageProps } from '../session';
import { LiveLight, useLive } from '../ui/live';
import { Paged, Search, useDebouncedText, usePages } from '../ui/paged';
import { Badge, Header, RowButton, When } from '../ui/parts';
import { RuleDifference } from '../ui/rule-difference';
import { useScope } from '../ui/scope';
import { Empty } from '../ui/states';
import { ASSET_TYPES } from '../vocabulary';

const DOCUMENTS_NAMED = 5;

type Change = ItemOf<'changes.list'>;

function authorOf({ actor: { user, key, address } }: Change): string {
  const who =
    user === undefined ? key && `the key ${key}` : `${user}${key ? `, with the key ${key}` : ''}`;
  return who ? `by ${who}${address ? `, from ${address}` : ''}` : '';
}

function Entry({ change, revert }: { change: Change; revert: () => void }): VNode {
  const { revision, operation, at, note, added, removed, documents } = change;
  const wroteAsset = documents.some(({ kind }) => ASSET_TYPES.some((type) => type === kind));
  const named = documents
    .slice(0, DOCUMENTS_NAMED)
    .map(({ kind, id, deleted }) => `${deleted ? 'Deleted' : 'Wrote'} the ${kind} ${id}.`);
  return (
    <li class="change">
      <header>
        <Badge>{revision}</Badge>
        <h2>{operation}</h2>
        <span class="muted">
          <When time={at} /> {authorOf(change)}
        </span>
        {added.length + removed.length > 0 && !wroteAsset && (
          <RowButton verb="Revert" of={`change ${revision}`} onClick={revert} />
        )}
      </header>
      {note && <p>{note}</p>}
      {named.length > 0 && (
        <p class="muted">
          {[
            ...named,
            ...(documents.length > DOCUMENTS_NAMED
              ? [`And ${documents.length - DOCUMENTS_NAMED} more.`]
              : []),
          ].join(' ')}
        </p>
      )}
      <RuleDifference added={added} removed={removed} />
    </li>
  );
}

export function History(props: PageProps): VNode {
  const { client } = props;
  const [org, scope] = useScope(props);
  const [actor, search] = useDebouncedText();
  const live = useLive(
    (listener) => client.subscribe('changes.subscribe', { org }, listener),
    [org],
  );
  const pages = usePages(
    (paging) => client.call('changes.list', { org, actor, newest_first: true, ...paging }),
    [org, actor],
    live.changeCount,
  );
  const [dialog, open] = useDialog(pages.reload);
  const revert = (revision: string) =>
    open((closing) => (
      <ConfirmDialog
        {...closing}
        title={`Revert change ${revision}`}
        verb="Revert"
        change={(options) => client.call('changes.revert', { revision, ...options })}
      />
    ));

  return (
    <>
      <Header title="History" about="Every change, newest first.">
        <LiveLight {...live} />
        {scope}
        <Search label="By a user or key id" onInput={search} />
      </Header>
      <div class="card flush">
        <Paged
          pages={pages}
          empty={<Empty title={actor ? `No change by ${actor}` : 'No changes yet'} />}
        >
          {({ data }) => (
            <ol class="changes">
              {data.map((change) => (
                <Entry
                  key={change.revision}
                  change={change}
                  revert={() => revert(change.revision)}
                />
              ))}
            </ol>
          )}
        </Paged>
      </div>
      {dialog}
    </>
  );
}
