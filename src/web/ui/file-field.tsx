import { Field } from "./fields";
import type { Bound } from "./form";
import { Form } from "./form";

/** The value of a file field in which nothing is chosen yet. */
export const NO_FILE = undefined as File | undefined;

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

interface FileFormProps {
  label: string;
  accept: string;
  submitLabel: string;
  successMessage?: string;
  send(file: File): Promise<unknown>;
}

/** A form that takes one file, and nothing else. */
export function FileForm({ label, accept, submitLabel, successMessage = "", send }: FileFormProps) {
  return (
    <Form
      isCommand
      resetsAfterSend
      initial={{ file: NO_FILE }}
      submitLabel={submitLabel}
      successMessage={successMessage}
      send={async ({ file }) => file && send(file)}
    >
      {(bind) => <FileField {...bind("file")} name="chosen-file" label={label} accept={accept} />}
    </Form>
  );
}
