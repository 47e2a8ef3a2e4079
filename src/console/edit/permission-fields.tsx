import type { VNode } from 'preact';
import type { ItemOf } from '../../client';
import { Field, textsIn } from '../ui/form';
import { When } from '../ui/parts';
import { Suggest } from '../ui/picker';
import { ACTIONS, TYPES } from '../vocabulary';
import { ConditionField } from './condition-field';

export type Permission = ItemOf<'roles.list'>['permissions'][number];

export function PermissionFields({ permission }: { permission?: Permission | undefined }): VNode {
  return (
    <>
      <Field label="Effect">
        <select name="effect">
          <option>allow</option>
          <option selected={permission?.effect === 'deny'}>deny</option>
        </select>
      </Field>
      <Suggest
        label="Action"
        name="action"
        value={permission?.action}
        options={[...ACTIONS, '*']}
        required
      />
      <Suggest
        label="Type"
        name="type"
        value={permission?.type}
        options={[...TYPES, '*']}
        required
      />
      <Suggest
        label="Object"
        name="id"
        value={permission?.id}
        options={['*', '@own']}
        placeholder="An id, or *"
        required
      />
      <ConditionField when={permission?.when} />
      {/* With another condition it is another rule, whose expiry the server would not keep. */}
      <input type="hidden" name="expires_at" value={permission?.expires_at ?? ''} />
      {permission?.expires_at && (
        <small class="muted expiry">
          Until <When time={permission.expires_at} />
        </small>
      )}
    </>
  );
}

/**
 * One permission for each `PermissionFields` in the form. Blanks are left for the server to refuse.
 */
export function permissionsIn(form: FormData): Permission[] {
  const at = (name: string, index: number): string => (form.getAll(name)[index] as string).trim();
  return textsIn(form, 'effect').map((effect, index) => ({
    effect: effect === 'allow' ? 'allow' : 'deny',
    action: at('action', index),
    type: at('type', index),
    id: at('id', index),
    when: at('when', index) || undefined,
    expires_at: at('expires_at', index) || undefined,
  }));
}
