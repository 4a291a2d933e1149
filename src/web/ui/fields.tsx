import type { ComponentChildren } from "preact";
import { useContext, useId, useState } from "preact/hooks";
import { phrase } from "../words";
import { type Bound, FormLock, FormState } from "./form";

const LOCKED_HINT = "Locked until unverified_writes is set";

export interface Labelled {
  label: string;
  hint?: string;
  wide?: boolean;
  /** True if a change of it would be refused. */
  isLocked?: boolean;
}

interface FieldProps extends Labelled {
  name: string;
  /** What is wrong with the value. It is shown once the field is left, and keeps the form from being sent. */
  problem?: string;
  children(control: Record<string, unknown>): ComponentChildren;
}

export function Field({ label, hint: ownHint, wide, isLocked, name, problem, children }: FieldProps) {
  const isInLockedForm = useContext(FormLock) !== undefined;
  const hint = isLocked && !isInLockedForm ? LOCKED_HINT : ownHint;
  const id = useId();
  const { wasTried, failure } = useContext(FormState);
  const [wasEdited, setEdited] = useState(false);
  const refusal = failure?.field === name ? phrase(failure.message.replace(name, label)) : undefined;
  const shown = (wasTried || wasEdited ? problem : undefined) ?? refusal;
  const control = {
    id,
    name,
    disabled: isLocked,
    "aria-invalid": Boolean(shown),
    "aria-describedby": shown || hint ? `${id}-note` : undefined,
    "data-problem": problem,
    onChange: () => setEdited(true),
  };
  return (
    <div class={wide ? "field wide" : "field"}>
      <label for={id}>{label}</label>
      {children(control)}
      {(shown || hint) && (
        <small id={`${id}-note`} class={shown ? "problem" : undefined} role={shown ? "alert" : undefined}>
          {shown ?? hint}
        </small>
      )}
    </div>
  );
}

interface TextProps extends Labelled, Bound<string> {
  type?: "text" | "password" | "time" | "date" | "datetime-local";
  autocomplete?: string;
  required?: boolean;
  maxLength?: number;
  problem?: string;
  /** The id of a datalist of suggestions. */
  suggestions?: string;
  placeholder?: string;
  /** True if a date and time is asked for to the second. */
  hasSeconds?: boolean;
}

export function TextField(props: TextProps) {
  const { value, onChange, type = "text", autocomplete = "off", required, maxLength, suggestions, placeholder } = props;
  const tooLong = maxLength && value.trim().length > maxLength ? `Use at most ${maxLength} characters.` : undefined;
  const problem = required && value.trim() === "" ? "Fill this in." : (tooLong ?? props.problem);
  const attributes = {
    type,
    autocomplete,
    placeholder,
    list: suggestions,
    step: props.hasSeconds ? 1 : undefined,
  } as object;
  return (
    <Field {...props} problem={problem}>
      {(control) => (
        <input {...control} {...attributes} value={value} onInput={(event) => onChange(event.currentTarget.value)} />
      )}
    </Field>
  );
}

export function TextArea(props: Labelled & Bound<string>) {
  return (
    <Field {...props}>
      {(control) => (
        <textarea
          {...control}
          class="prose"
          rows={3}
          value={props.value}
          onInput={(event) => props.onChange(event.currentTarget.value)}
        />
      )}
    </Field>
  );
}

export type Choices<Value> = readonly (readonly [Value, string])[];

/** A drop-down list. A value that is not among the choices is shown as it is, and never changed unasked. */
export function Select<Value>(props: Labelled & Bound<Value> & { choices: Choices<NoInfer<Value>>; problem?: string }) {
  const { value, onChange } = props;
  const choices = props.choices.some(([each]) => each === value)
    ? props.choices
    : [...props.choices, [value, String(value ?? "")] as const];
  return (
    <Field {...props}>
      {(control) => (
        <select
          {...control}
          value={choices.findIndex(([each]) => each === value)}
          onInput={(event) => onChange(choices[event.currentTarget.selectedIndex]?.[0] as Value)}
        >
          {choices.map(([, text], index) => (
            <option key={text} value={index}>
              {text}
            </option>
          ))}
        </select>
      )}
    </Field>
  );
}

export function Check({
  label,
  value,
  onChange,
  isLocked,
}: Pick<Labelled, "label" | "isLocked"> & Omit<Bound<boolean>, "name">) {
  const isInLockedForm = useContext(FormLock) !== undefined;
  return (
    <label class="check">
      <input
        type="checkbox"
        disabled={isLocked}
        checked={value}
        onChange={(event) => onChange(event.currentTarget.checked)}
      />
      {label}
      {isLocked && !isInLockedForm && <small>{LOCKED_HINT}</small>}
    </label>
  );
}

export function Group({ title, children }: { title: string; children: ComponentChildren }) {
  return (
    <fieldset>
      <legend>{title}</legend>
      <div class="fields">{children}</div>
    </fieldset>
  );
}
