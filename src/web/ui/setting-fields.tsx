import type { SettingField } from "../drivers";
import { Select, TextField } from "./fields";
import { type Bound, changedFields } from "./form";
import { NumberField } from "./number-fields";

/** The settings of a port or a meter. One that is undefined has its default. */
export type SettingsDraft = Record<string, string | number | boolean | undefined>;

/** What to send of an edited draft: only what differs, with null for a setting that is back at its default. */
export function settingChanges(draft: SettingsDraft, before: SettingsDraft) {
  return Object.fromEntries(Object.entries(changedFields(draft, before)).map(([key, value]) => [key, value ?? null]));
}

/** The form fields of a driver's settings. */
export function SettingFields({
  name,
  value,
  onChange,
  fields,
}: Bound<SettingsDraft> & { fields: readonly SettingField[] }) {
  const control = ({ key, label, hint, choices, limits, secret, default: defaultValue }: SettingField) => {
    const set = (entry?: SettingsDraft[string]) => onChange({ ...value, [key]: entry === "" ? undefined : entry });
    const common = { label, hint, name: name ? `${name}.${key}` : key, onChange: set };
    if (limits)
      return <NumberField key={key} {...common} {...limits} optional value={value[key] as number | undefined} />;
    if (choices) {
      const named = choices.map((choice) => [choice, String(choice)] as const);
      const unset = [undefined, defaultValue === undefined ? "Default" : `Default (${defaultValue})`] as const;
      return <Select key={key} {...common} value={value[key]} choices={[unset, ...named]} />;
    }
    const type = secret ? "password" : "text";
    const autocomplete = secret ? "new-password" : "off";
    return <TextField key={key} {...common} type={type} autocomplete={autocomplete} value={String(value[key] ?? "")} />;
  };
  return <>{fields.map(control)}</>;
}
