import { useLayoutEffect, useState } from "preact/hooks";
import { api, type Reply } from "../../api";
import { portName } from "../../drivers";
import { refreshMeters } from "../../live";
import { dirtyForms } from "../../router";
import { Action } from "../../ui/action";
import { TextField } from "../../ui/fields";
import { Card } from "../../ui/layout";
import { Empty } from "../../ui/load";
import { pluralize } from "../../words";
import { NameFields, type Names } from "./registration";

type Found = Reply<"GET /ext/scanned">["meters"][number];

/** A block of flats has hundreds of neighbours on the air. */
const MAX_SHOWN = 50;

function factsOf({ port, address, maker, medium, signal_dbm, needs_key, heard_seconds_ago }: Found): string {
  if (heard_seconds_ago === undefined) return `${portName(port)}, address ${address}`;
  const minutes = Math.floor(heard_seconds_ago / 60);
  const heard = minutes === 0 ? "just heard" : `heard ${pluralize(minutes, "minute")} ago`;
  const signal = signal_dbm !== undefined && `${signal_dbm} dBm`;
  return [portName(port), maker, medium, signal, needs_key && "needs a key", heard].filter(Boolean).join(", ");
}

export function NewMeters({ found, changed }: { found: readonly Found[]; changed(): void }) {
  const [names, setNames] = useState<Record<string, Names>>({});
  const [keys, setKeys] = useState<Record<string, string>>({});
  const [search, setSearch] = useState("");
  const matching = found.filter((meter) =>
    `${meter.serial} ${meter.medium}`.toLowerCase().includes(search.trim().toLowerCase()),
  );
  // Those that are only heard may be the neighbours'.
  const scanned = found.filter((meter) => meter.heard_seconds_ago === undefined);
  const hasNames = found.some(({ serial }) => names[serial]?.alias || names[serial]?.location);
  useLayoutEffect(() => {
    if (hasNames) dirtyForms.add(setNames);
    return () => dirtyForms.delete(setNames);
  }, [hasNames]);
  const add = async (chosen: readonly Found[]) => {
    try {
      for (const { serial } of chosen) {
        const { alias, location } = names[serial] ?? {};
        const key = keys[serial]?.trim() || undefined;
        await api("PUT /meters", { body: { serial, alias: alias || undefined, location: location || undefined, key } });
      }
    } finally {
      await refreshMeters();
      changed();
    }
  };
  const entry = (meter: Found) => {
    const { serial, needs_key } = meter;
    const forget = () => api("DELETE /meters/scanned", { body: { deletescanned: [{ serial }] } }).then(changed);
    return (
      <fieldset key={serial} class="found" aria-label={serial}>
        <p>
          <strong>{serial}</strong>
          <span class="muted">{factsOf(meter)}</span>
        </p>
        <div class="fields">
          <NameFields
            name=""
            value={names[serial] ?? { alias: "", location: "" }}
            onChange={(edited) => setNames({ ...names, [serial]: edited })}
          />
          {needs_key && (
            <TextField
              name="key"
              label="Key"
              hint="32 hex digits"
              value={keys[serial] ?? ""}
              onChange={(key) => setKeys({ ...keys, [serial]: key })}
            />
          )}
        </div>
        <div class="buttons">
          <Action run={() => add([meter])} successMessage={`${serial} is added.`}>
            Add
          </Action>
          <Action kind="quiet" run={forget}>
            Forget
          </Action>
        </div>
      </fieldset>
    );
  };
  const addAll = scanned.length > 1 && (
    <Action kind="primary" run={() => add(scanned)} successMessage={`${pluralize(scanned.length, "meter")} added.`}>
      {scanned.length === found.length ? "Add all" : "Add all that a scan found"}
    </Action>
  );
  return (
    <Card wide title="New meters" aside={addAll}>
      {(found.length > MAX_SHOWN / 5 || search) && (
        <div class="fields">
          <TextField name="search" label="Find" hint="By number or medium" value={search} onChange={setSearch} />
        </div>
      )}
      {matching.slice(0, search ? MAX_SHOWN : MAX_SHOWN + scanned.length).map(entry)}
      {matching.length > MAX_SHOWN + scanned.length && <p class="muted">There are more. Find yours by its number.</p>}
      {found.length === 0 && <Empty>No new meters. Those that a scan finds, or that are heard, appear here.</Empty>}
    </Card>
  );
}
