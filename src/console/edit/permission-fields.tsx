import type { VNode } from 'preact';
import type { ItemOf } from '../../client';
import { Field, textsIn } from '../ui/form';
import { Suggest } from '../ui/picker';
import { ACTIONS, TYPES } from '../vocabulary';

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
  }));
}
