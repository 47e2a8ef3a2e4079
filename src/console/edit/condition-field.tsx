import { createContext, type VNode } from 'preact';
import { useContext, useState } from 'preact/hooks';
import { AccessError } from '../../client';
import { Field } from '../ui/form';

/** The server's objections to a form's conditions, by their text, since rows may be removed. */
export type ConditionErrors = ReadonlyMap<string, string>;

export const RefusedConditions = createContext<ConditionErrors>(new Map());

/** Matches a failed call's paths, such as `permissions.2.when`, to the form's condition fields. */
export function conditionErrorsIn(error: unknown, form: FormData): ConditionErrors {
  const texts = form.getAll('when');
  const errors = error instanceof AccessError ? error.errors : [];
  return new Map(
    errors.flatMap(({ path, message }): [string, string][] => {
      const text = texts[Number(/\.(\d+)\.when$/.exec(path)?.[1])];
      return typeof text === 'string' ? [[text, message]] : [];
    }),
  );
}

export function ConditionField({ when = '' }: { when: string | undefined }): VNode {
  const [text, setText] = useState(when);
  const error = useContext(RefusedConditions).get(text);
  return (
    <div class="condition-field">
      <Field label="Condition (optional)">
        <input
          name="when"
          class="code"
          value={text}
          placeholder="CEL, such as resource.status == 'draft'"
          spellcheck={false}
          aria-invalid={error !== undefined}
          onInput={(event) => setText(event.currentTarget.value)}
        />
      </Field>
      {error !== undefined && (
        <div class="failure" role="alert">
          The condition {error}
        </div>
      )}
    </div>
  );
}
