import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { go, linkTo } from '../place';
import type { PageProps } from '../session';
import { Field, Form, textIn } from '../ui/form';
import { useLoad } from '../ui/load';
import { useDebouncedText } from '../ui/paged';
import { Suggest } from '../ui/picker';
import { ACTIONS, memberOption, TYPES } from '../vocabulary';
import { attributesIn } from './question';

const FIELDS = ['user', 'action', 'type', 'id', 'owner', 'teams', 'roles', 'attributes'];

export function QuestionForm({ client, org, fields }: PageProps): VNode {
  const [userText, typeUser] = useDebouncedText();
  const [idText, typeId] = useDebouncedText();
  const [pickedType, pickType] = useState<string>();
  const type = pickedType || (fields.type ?? 'metric');

  const members = useLoad(
    () => client.call('members.list', { org, q: userText, page_size: 50 }),
    [org],
    userText,
  );
  const rules = useLoad(
    () => client.call('rules.list', { org, type, q: idText }),
    [org, type],
    idText,
  );
  const ids = rules.data?.data.flatMap((rule) =>
    rule.kind === 'permission' && !['*', '@own'].includes(rule.id) ? rule.id : [],
  );

  function ask(form: FormData): void {
    // Parsed here too, so that a mistake shows in the form.
    attributesIn(textIn(form, 'attributes'));
    go('ask', { org, ...Object.fromEntries(FIELDS.map((name) => [name, textIn(form, name)])) });
  }

  return (
    <div class="card">
      <Form key={linkTo('', fields)} layout="row" submit="Ask" onSubmit={ask}>
        <Suggest
          label="User"
          name="user"
          value={fields.user}
          placeholder="Not signed in"
          options={members.data?.data.map(memberOption) ?? []}
          onInput={typeUser}
        />
        <Suggest
          label="Action"
          name="action"
          value={fields.action ?? 'read'}
          options={ACTIONS}
          required
        />
        <Suggest
          label="Type"
          name="type"
          value={fields.type ?? 'metric'}
          options={TYPES}
          required
          onPick={pickType}
        />
        <Suggest
          label="Object"
          name="id"
          value={fields.id}
          placeholder="The whole type"
          options={type === 'org' ? [org] : [...new Set(ids)]}
          onInput={typeId}
        />
        <Suggest
          label="Owner"
          name="owner"
          value={fields.owner}
          placeholder="Optional"
          options={[]}
        />
        <div class="given">
          <Field label="Also in the teams">
            <input name="teams" defaultValue={fields.teams} placeholder="Names, with commas" />
          </Field>
          <Field label="Also has the roles">
            <input name="roles" defaultValue={fields.roles} placeholder="Names, with commas" />
          </Field>
          <Field label="Attributes (JSON)">
            <input
              name="attributes"
              class="code"
              defaultValue={fields.attributes}
              placeholder='{"resource": {"status": "draft"}}'
              spellcheck={false}
            />
          </Field>
        </div>
      </Form>
    </div>
  );
}
