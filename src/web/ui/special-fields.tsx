import { formatDateTime, localFields } from "../../core/calendar";
import { Check, Field, TextField } from "./fields";
import { type Bound, partsOf } from "./form";

export const NO_PASSWORD = { key: "", again: "" };

/** `optional`: both may stay empty. */
export function NewPassword({ optional, ...bound }: Bound<typeof NO_PASSWORD> & { optional?: boolean }) {
  const bind = partsOf(bound);
  const { key, again } = bound.value;
  const fits = (key.length >= 8 && key.length <= 32) || (optional && key === "");
  const common = { type: "password", autocomplete: "new-password" } as const;
  return (
    <>
      <TextField
        {...bind("key")}
        {...common}
        name="key"
        label="New password"
        hint="8 to 32 characters"
        problem={fits ? undefined : "Use 8 to 32 characters."}
      />
      <TextField
        {...bind("again")}
        {...common}
        label="Repeat it"
        problem={key === again ? undefined : "The two passwords differ."}
      />
    </>
  );
}

export interface ClockDraft {
  datetime: string;
  fromComputer: boolean;
}

/** The computer's time is taken when the form is sent, not when the box is ticked. */
export function chosenTime({ datetime, fromComputer }: ClockDraft): string {
  return fromComputer ? formatDateTime(localFields(Date.now())) : datetime;
}

export function ClockFields(bound: Bound<ClockDraft>) {
  const bind = partsOf(bound);
  return (
    <>
      <Check {...bind("fromComputer")} label="Use this computer's time" />
      {!bound.value.fromComputer && (
        <TextField {...bind("datetime")} name="datetime" type="datetime-local" label="Date and time" required wide />
      )}
    </>
  );
}

export function FileField({
  label,
  accept,
  optional,
  name,
  value,
  onChange,
}: Bound<File | undefined> & { label: string; accept?: string; optional?: boolean }) {
  return (
    <Field label={label} name={name} wide problem={value || optional ? undefined : "Choose a file."}>
      {(control) => (
        <input {...control} type="file" accept={accept} onInput={(event) => onChange(event.currentTarget.files?.[0])} />
      )}
    </Field>
  );
}
