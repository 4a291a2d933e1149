import { Field } from "./fields";
import type { Bound } from "./form";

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
