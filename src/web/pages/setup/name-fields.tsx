import type { Reply } from "../../api";
import { TextField } from "../../ui/fields";
import { type Bound, bindParts } from "../../ui/form";

export type Registered = Reply<"GET /ext/registry">["meters"][number];
export type Names = Pick<Registered, "alias" | "location">;

export function LocationSuggestions({ meters }: { meters: readonly { location: string }[] }) {
  return (
    <datalist id="locations">
      {[...new Set(meters.map(({ location }) => location))].map((name) => (
        <option key={name} value={name} />
      ))}
    </datalist>
  );
}

export function NameFields(bound: Bound<Names>) {
  const bind = bindParts({ ...bound, name: "" });
  return (
    <>
      <TextField {...bind("alias")} label="Name" maxLength={21} />
      <TextField {...bind("location")} label="Location" maxLength={51} suggestions="locations" />
    </>
  );
}
