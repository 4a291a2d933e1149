import { useState } from "preact/hooks";
import { api, type Body } from "../../api";
import { groupByLocation } from "../../meter-order";
import { Check, Select, TextField } from "../../ui/fields";
import { type Bound, bindParts, changedFields } from "../../ui/form";
import { useFirst } from "../../ui/long-list";
import { pluralize } from "../../words";
import type { Registered } from "./name-fields";

type Level = Body<"PUT /users/:user/bindings">["access"];
/** A user's access, by the serial of each meter and of the gateway itself. */
export type Rights = Record<string, Level>;

export interface Site {
  gateway: string;
  meters: readonly Registered[];
}

const MAX_LOCATIONS_SHOWN = 12;
const LEVELS = [
  ["No Access", "No access"],
  ["View Only", "View only"],
  ["Configure", "Configure"],
] as const;

export function rightsOf({ gateway, meters }: Site, bindings: readonly { serial: string; access: Level }[]): Rights {
  const bound = new Map(bindings.map(({ serial, access }) => [serial, access]));
  return Object.fromEntries(
    [...meters.map(({ serial }) => serial), gateway].map((serial) => [serial, bound.get(serial) ?? "No Access"]),
  );
}

/** Sends the rights that changed. The gateway's goes last, so that an admin who steps down can still finish. */
export async function sendRights(name: string, rights: Rights, before: Rights): Promise<void> {
  for (const [serial, access = "No Access"] of Object.entries(changedFields(rights, before)))
    await api("PUT /users/:user/bindings", { params: { user: name }, body: { serial, access } });
}

export function RightsFields({ site, ...bound }: Bound<Rights> & { site: Site }) {
  const { value, onChange } = bound;
  const bind = bindParts(bound);
  const [search, setSearch] = useState("");
  const location = ([name, metersThere]: [string, Registered[]]) => {
    const levels = [...new Set(metersThere.map(({ serial }) => value[serial]))];
    const setAll = (level?: Level | "Mixed") => {
      if (!level || level === "Mixed") return;
      const changes = Object.fromEntries(metersThere.map(({ serial }) => [serial, level]));
      onChange({ ...value, ...changes });
    };
    return (
      <div key={name} class="rights">
        <Select
          name=""
          label={name || "No location"}
          value={levels.length > 1 ? ("Mixed" as const) : levels[0]}
          onChange={setAll}
          choices={LEVELS}
        />
        <details>
          <summary>{pluralize(metersThere.length, "meter")}</summary>
          <div class="fields">
            {metersThere.map(({ serial, alias }) => (
              <Select key={serial} {...bind(serial)} label={alias || serial} choices={LEVELS} />
            ))}
          </div>
        </details>
      </div>
    );
  };
  const admin = bind(site.gateway);
  const all = groupByLocation(site.meters);
  const hasAccess = (there: Registered[]) => there.some(({ serial }) => value[serial] !== "No Access");
  const isSought = ([name, there]: (typeof all)[number]) =>
    search ? name.toLowerCase().includes(search.trim().toLowerCase()) : hasAccess(there);
  const isMany = all.length > MAX_LOCATIONS_SHOWN;
  const { shown, more } = useFirst(isMany ? all.filter(isSought) : all, MAX_LOCATIONS_SHOWN, "location");
  const setEverywhere = (level: Level) => () =>
    onChange({ ...value, ...Object.fromEntries(site.meters.map(({ serial }) => [serial, level])) });
  return (
    <>
      <Check
        label="Gateway admin: manages settings, users, scans and firmware"
        value={admin.value === "Configure"}
        onChange={(isOn) => admin.onChange(isOn ? "Configure" : "No Access")}
      />
      {isMany && (
        <>
          <TextField
            name="search"
            label="Find a location"
            wide
            hint="Those with access are listed"
            value={search}
            onChange={setSearch}
          />
          <div class="buttons">
            Everywhere:
            {LEVELS.map(([level, label]) => (
              <button key={level} type="button" onClick={setEverywhere(level)}>
                {label}
              </button>
            ))}
          </div>
        </>
      )}
      {shown.map(location)}
      {more}
    </>
  );
}
