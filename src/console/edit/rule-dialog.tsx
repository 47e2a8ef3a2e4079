import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Input } from '../../client';
import type { PageProps } from '../session';
import { Dialog } from '../ui/dialog';
import { Field, textIn, timeIn } from '../ui/form';
import { EditForm, type Change, type Closing } from './change-dialog';
import { PermissionFields, permissionsIn } from './permission-fields';

function rulesIn(form: FormData): NonNullable<Input<'rules.edit'>['add']> {
  const text = (name: string) => textIn(form, name) ?? '';
  if (text('kind') === 'parent') {
    const parent = { parent_type: text('parent_type'), parent_id: text('parent_id') };
    return [{ kind: 'parent', org: text('org'), type: text('type'), id: text('id'), ...parent }];
  }
  const common = { subject: text('subject'), org: text('org'), expires_at: timeIn(form, 'until') };
  if (text('kind') === 'membership')
    return [{ kind: 'membership', ...common, group: text('group') }];
  return permissionsIn(form).map((permission) => ({
    kind: 'permission',
    ...permission,
    ...common,
  }));
}

function SubjectFields({ kind }: { kind: string }): VNode {
  return (
    <>
      <Field
        label="Subject"
        hint="user:NAME, team:NAME or role:NAME. A permission may also be for members, or anyone."
      >
        <input name="subject" required />
      </Field>
      {kind === 'membership' ? (
        <Field label="Belongs to" hint="team:NAME or role:NAME.">
          <input name="group" required />
        </Field>
      ) : (
        <div class="permission">
          <PermissionFields />
        </div>
      )}
    </>
  );
}

function ParentFields(): VNode {
  return (
    <>
      <p class="muted">
        Puts an object inside a parent, whose allows and denies then cover it too. Any other parent
        that it has stays.
      </p>
      <div class="pair">
        <Field label="Object's type">
          <input name="type" placeholder="document" required />
        </Field>
        <Field label="Object's id">
          <input name="id" required />
        </Field>
      </div>
      <div class="pair">
        <Field label="Parent's type">
          <input name="parent_type" placeholder="folder" required />
        </Field>
        <Field label="Parent's id">
          <input name="parent_id" required />
        </Field>
      </div>
    </>
  );
}

export function RuleDialog({ client, org, onClose }: PageProps & Closing): VNode {
  const [kind, setKind] = useState('permission');
  const changeOf =
    (form: FormData): Change =>
    (options) =>
      client.call('rules.edit', { add: rulesIn(form), note: textIn(form, 'note'), ...options });
  return (
    <Dialog title="Add a rule" onClose={onClose}>
      <EditForm changeOf={changeOf} onClose={onClose}>
        <div class="pair">
          <Field label="Kind">
            <select
              name="kind"
              value={kind}
              onChange={(event) => setKind(event.currentTarget.value)}
            >
              <option>permission</option>
              <option>membership</option>
              <option>parent</option>
            </select>
          </Field>
          <Field label="In the org">
            <input name="org" required defaultValue={org} />
          </Field>
        </div>
        {kind === 'parent' ? <ParentFields /> : <SubjectFields kind={kind} />}
        <div class="pair">
          {kind !== 'parent' && (
            <Field label="Until (optional)">
              <input name="until" type="datetime-local" />
            </Field>
          )}
          <Field label="Why (optional)">
            <input name="note" />
          </Field>
        </div>
      </EditForm>
    </Dialog>
  );
}
