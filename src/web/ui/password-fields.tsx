import { TextField } from "./fields";
import { type Bound, bindParts } from "./form";

export const NO_PASSWORD = { key: "", again: "" };

/** The fields for a new password and its repetition.  */
export function NewPassword(bound: Bound<typeof NO_PASSWORD>) {
  const bind = bindParts(bound);
  const { key, again } = bound.value;
  const hasValidLength = key.length >= 8 && key.length <= 32;
  const common = { type: "password", autocomplete: "new-password" } as const;
  return (
    <>
      <TextField
        {...bind("key")}
        {...common}
        name="key"
        label="New password"
        hint="8 to 32 characters"
        problem={hasValidLength ? undefined : "Use 8 to 32 characters."}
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
