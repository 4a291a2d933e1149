import type { ComponentChildren } from "preact";
import { useContext, useId, useState } from "preact/hooks";
import { parseRatio } from "../../model/ratios";
import { numberFieldText, parseTypedNumber, problemOfExact, problemOfFactor, type Range } from "../typed-numbers";
import { phrase } from "../words";
import { type Bound, FormLock, FormState } from "./form";

const LOCKED_HINT = "Locked until unverified_writes is set";

interface Labelled {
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

/** An exact amount, which stays text as it is typed. `fieldText` fills it, and `typedExact` reads it for the API. */
export function ExactField(props: Labelled & Bound<string> & { required?: boolean; placeholder?: string }) {
  return <TextField {...props} problem={problemOfExact(props.value)} />;
}

/** A number or a transformer's ratio, which `typedFactor` reads for the API. */
export function FactorField(props: Bound<string> & { hint: string }) {
  return <TextField {...props} label="Factor" wide required problem={problemOfFactor(props.value)} />;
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

interface NumberOptions {
  optional?: boolean;
  /** For the first number of a ratio: takes both, when they are typed as "400/5". */
  onRatio?(primary: number, secondary: number): void;
}

/** A field for a number. Its value is NaN while the text is invalid, and undefined if it is `optional` and empty. */
export function NumberField<Value extends number | undefined>(props: Labelled & Range & Bound<Value> & NumberOptions) {
  const { value, onChange, optional, onRatio, min, decimal } = props;
  // The text as it was typed, for as long as the value is the one that it gave.
  const [typed, setTyped] = useState<{ text: string; value: unknown }>();
  const valueText = value !== undefined && Number.isFinite(value) ? numberFieldText(value) : "";
  const text = typed && Object.is(typed.value, value) ? typed.text : valueText;
  const read = (entry: string) => {
    const ratio = onRatio && parseRatio(entry);
    if (entry.trim() !== "") return parseTypedNumber(ratio ? String(ratio.primary) : entry, props);
    return optional ? undefined : "Fill this in.";
  };
  const onTyped = (entry: string) => {
    const result = read(entry);
    const number = typeof result === "string" ? Number.NaN : result;
    setTyped({ text: entry, value: number });
    const ratio = onRatio && parseRatio(entry);
    if (ratio) onRatio(number as number, ratio.secondary);
    else onChange(number as Value);
  };
  const result = read(text);
  const numberPad = decimal ? "decimal" : "numeric";
  // A phone's number pads have no minus sign and no slash.
  const inputMode = min < 0 || onRatio ? "text" : numberPad;
  return (
    <Field {...props} problem={typeof result === "string" ? result : undefined}>
      {(control) => (
        <input
          {...control}
          inputMode={inputMode}
          autocomplete="off"
          value={text}
          onInput={(event) => onTyped(event.currentTarget.value)}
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

interface RowsProps<Row> extends Bound<Row[]> {
  /** What one row is called, such as "Season". */
  noun: string;
  /** What a new row begins as. Without it, rows can be neither added nor removed. */
  newRow?: NoInfer<Row>;
  minRows?: number;
  maxRows?: number;
  children(row: Bound<Row>, index: number): ComponentChildren;
}

/** The fields of a list, one numbered row for each item. */
export function Rows<Row>({ name, value, onChange, noun, newRow, minRows = 1, maxRows = 0, children }: RowsProps<Row>) {
  const bound = (row: Row, index: number) => ({
    name: `${name}[${index}]`,
    value: row,
    onChange: (edited: Row) => onChange(value.with(index, edited)),
  });
  return (
    <div class="rows">
      {value.map((row, index) => (
        <fieldset key={index} class="row" aria-label={`${noun} ${index + 1}`}>
          <span class="number" aria-hidden="true">
            {index + 1}
          </span>
          <div class="fields">{children(bound(row, index), index)}</div>
          {newRow !== undefined && value.length > minRows && (
            <button
              type="button"
              class="quiet"
              aria-label={`Remove ${noun.toLowerCase()} ${index + 1}`}
              onClick={() => onChange(value.toSpliced(index, 1))}
            >
              ✕
            </button>
          )}
        </fieldset>
      ))}
      {newRow !== undefined && value.length < maxRows && (
        <button type="button" onClick={() => onChange([...value, newRow])}>
          Add {noun.toLowerCase()}
        </button>
      )}
    </div>
  );
}
