import type { VNode } from 'preact';
import { useId } from 'preact/hooks';
import { Field } from './form';

export interface Option {
  value: string;
  label?: string | undefined;
}

interface SuggestProps {
  label: string;
  name?: string;
  value?: string | undefined;
  options: readonly (Option | string)[];
  placeholder?: string;
  required?: boolean;
  onInput?: (value: string) => void;
  onPick?: (value: string) => void;
}

/** A text field that suggests values but accepts any. */
export function Suggest({
  label,
  name,
  value,
  options,
  placeholder,
  required,
  onInput,
  onPick,
}: SuggestProps): VNode {
  const id = useId();
  return (
    <Field label={label}>
      <input
        key={value}
        name={name}
        list={id}
        defaultValue={value}
        placeholder={placeholder}
        required={required}
        autocomplete="off"
        spellcheck={false}
        onInput={(event) => onInput?.(event.currentTarget.value.trim())}
        onChange={(event) => onPick?.(event.currentTarget.value.trim())}
      />
      <datalist id={id}>
        {options.map((option) =>
          typeof option === 'string' ? (
            <option key={option} value={option} />
          ) : (
            <option key={option.value} {...option} />
          ),
        )}
      </datalist>
    </Field>
  );
}

interface PickerProps {
  label: string;
  value: string;
  options: readonly Option[];
  /** `options` lists every possible value. */
  isComplete: boolean;
  onPick: (value: string) => void;
}

/** A menu when it can list everything, and otherwise a field to type in. */
export function Picker({ isComplete, ...props }: PickerProps): VNode {
  const { label, value, options, onPick } = props;
  if (!isComplete || !options.some((option) => option.value === value))
    return <Suggest {...props} />;
  return (
    <Field label={label}>
      <select value={value} onChange={(event) => onPick(event.currentTarget.value)}>
        {options.map((option) => (
          <option key={option.value} value={option.value}>
            {option.label ?? option.value}
          </option>
        ))}
      </select>
    </Field>
  );
}
