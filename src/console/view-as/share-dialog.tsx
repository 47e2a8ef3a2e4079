import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Client } from '../../client';
import { Dialog } from '../ui/dialog';
import { Field, Form, textIn, timeIn } from '../ui/form';
import { useAction, useLoad } from '../ui/load';
import { PagedTable, usePages } from '../ui/paged';
import { Badge, RowButton, When } from '../ui/parts';
import { Picker } from '../ui/picker';
import { Condition } from '../ui/rule';
import { Empty, Failure, Loaded, Warnings } from '../ui/states';
import { SHARE_ROLES } from '../vocabulary';
import { PLURAL, type Item } from './viewer';

interface Props {
  client: Client;
  org: string;
  viewedAs: string;
  item: Item;
  onClose: () => void;
}

type Recipients = { emails: string[] } | { subjects: string[] };

function recipientsOf(text: string): Recipients {
  if (text === 'members' || /^(user|team|role):/.test(text)) return { subjects: [text] };
  return text.includes('@') ? { emails: [text] } : { subjects: [`user:${text}`] };
}

function folded(email: string): string {
  return email.normalize('NFC').toLowerCase();
}

function Shares({
  client,
  org,
  viewedAs,
  item,
  onClose,
  sharer,
}: Props & { sharer: string }): VNode {
  const acting = client.as(sharer);
  const plural = PLURAL[item.asset_type];
  const asset = { org, id: item.id };
  const pages = usePages(
    (paging) => acting.call(`${plural}.sharing.get`, { ...asset, ...paging }),
    [sharer],
  );
  const removal = useAction();
  const [warnings, setWarnings] = useState<string[]>();

  /** Sharing and unsharing replace all of a subject's shares, and so would drop a condition. */
  async function requireNoCondition(named: Recipients): Promise<void> {
    const isNamed = ({ subject, email }: { subject: string; email?: string | undefined }) =>
      'subjects' in named
        ? named.subjects.includes(subject)
        : named.emails.some((each) => folded(each) === folded(email ?? ''));
    let cursor: string | undefined;
    do {
      const page = await acting.call(`${plural}.sharing.get`, { ...asset, cursor });
      const held = page.data.find((share) => share.when && !share.inherited && isNamed(share));
      if (held) {
        throw new Error(
          `${held.subject} has ${held.role} when ${held.when}. This would remove that rule, so nothing was changed. Change it under Rules.`,
        );
      }
      cursor = page.next_cursor ?? undefined;
    } while (cursor !== undefined);
  }

  async function add(form: FormData): Promise<void> {
    const role = SHARE_ROLES.find((each) => each === textIn(form, 'role')) ?? 'can_view';
    const recipients = recipientsOf(textIn(form, 'who') ?? '');
    setWarnings(undefined);
    await requireNoCondition(recipients);
    const answer = await acting.call(`${plural}.sharing.put`, {
      ...asset,
      ...recipients,
      role,
      expires_at: timeIn(form, 'until'),
    });
    setWarnings(answer.warnings);
    pages.reload();
  }
  const remove = (subject: string) =>
    removal.run(async () => {
      await requireNoCondition({ subjects: [subject] });
      await acting.call(`${plural}.sharing.delete`, { ...asset, subjects: [subject] });
      pages.reload();
    });

  return (
    <>
      <PagedTable
        pages={pages}
        empty={<Empty title="Shared with nobody" />}
        columns={['Shared with', 'Role', 'Until', '']}
      >
        {({ subject, email, role, when, expires_at, inherited, from }) => (
          <tr key={JSON.stringify([subject, role, when, inherited, from])}>
            <td>
              {subject} <span class="muted">{email}</span>
            </td>
            <td>
              <Badge>{role}</Badge>
              <Condition when={when} />
            </td>
            <td>{expires_at && <When time={expires_at} />}</td>
            <td class="origin">
              {inherited ? (
                <span class="muted">
                  Inherited from {from ? `the ${from.type} ${from.id}` : 'above'}
                </span>
              ) : when !== undefined ? (
                <span class="muted">Change it under Rules</span>
              ) : (
                <RowButton verb="Remove" of={subject} onClick={() => remove(subject)} />
              )}
            </td>
          </tr>
        )}
      </PagedTable>
      {removal.error && <Failure error={removal.error} />}
      <Warnings warnings={warnings} />
      <Form submit="Share" onSubmit={add} onCancel={onClose} cancel="Done">
        <Field label="Share with" hint="An email, a user's id, team:NAME, role:NAME, or members.">
          <input name="who" required defaultValue={item.has_access ? '' : `user:${viewedAs}`} />
        </Field>
        <div class="pair">
          <Field label="Role">
            <select name="role">
              {SHARE_ROLES.map((role) => (
                <option key={role}>{role}</option>
              ))}
            </select>
          </Field>
          <Field label="Until (optional)">
            <input name="until" type="datetime-local" />
          </Field>
        </div>
      </Form>
    </>
  );
}

/**
 * Shares on behalf of a user who may share, with that user's rights. The history records both the
 * user and the key.
 */
export function ShareDialog(props: Props): VNode {
  const { client, org, viewedAs, item, onClose } = props;
  const sharers = useLoad(
    () => client.call('list.users', { org, action: 'share', type: item.asset_type, id: item.id }),
    [org, item],
  );
  const [picked, pick] = useState<string>();
  return (
    <Dialog title={`Share ${item.name}`} onClose={onClose}>
      <Loaded load={sharers}>
        {({ data, next_cursor }) => {
          const sharer = picked ?? (data.find(({ id }) => id === viewedAs) ?? data[0])?.id;
          if (sharer === undefined)
            return <Empty title="Nobody may share this">Give it an owner under Rules.</Empty>;
          return (
            <>
              <Picker
                label="Acting for"
                value={sharer}
                options={data.map(({ id }) => ({ value: id }))}
                isComplete={next_cursor === null}
                onPick={pick}
              />
              <Shares {...props} sharer={sharer} />
            </>
          );
        }}
      </Loaded>
    </Dialog>
  );
}
