import { useLayoutEffect, useState } from "preact/hooks";
import { api, type Reply } from "../../api";
import { portName } from "../../drivers";
import { refreshMeters } from "../../live";
import { dirtyForms } from "../../router";
import { Action } from "../../ui/action";
import { TextField } from "../../ui/fields";
import { Card } from "../../ui/layout";
import { Empty } from "../../ui/load";
import { useFirst } from "../../ui/long-list";
import { WhenSeen } from "../../ui/when-seen";
import { capitalize, pluralize } from "../../words";
import { FoundReading } from "./found-reading";
import { NameFields, type Names } from "./name-fields";

type Found = Reply<"GET /ext/scanned">["meters"][number];

/** A block of flats has hundreds of meters, and as many neighbours on the air. */
const PAGE = 20;
/** With more meters than this, they can be searched. */
const FEW = 10;

function factsOf({ port, address, maker, medium, signal_dbm, needs_key, heard_seconds_ago }: Found): string {
  if (heard_seconds_ago === undefined) return `${capitalize(medium)} · ${portName(port)}, address ${address}`;
  const minutes = Math.floor(heard_seconds_ago / 60);
  const heard = minutes === 0 ? "just heard" : `heard ${pluralize(minutes, "minute")} ago`;
  const signal = signal_dbm !== undefined && `${signal_dbm} dBm`;
  return [portName(port), maker, medium, signal, needs_key && "needs a key", heard].filter(Boolean).join(", ");
}

export function NewMeters({ found, changed }: { found: readonly Found[]; changed(): void }) {
  const [names, setNames] = useState<Record<string, Names>>({});
  const [keys, setKeys] = useState<Record<string, string>>({});
  const [search, setSearch] = useState("");
  // The gateway refuses the preview of a meter once that is registered.
  const [beingAdded, setBeingAdded] = useState<readonly string[]>([]);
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
    const failures: string[] = [];
    setBeingAdded(chosen.map(({ serial }) => serial));
    try {
      for (const { serial } of chosen) {
        const { alias, location } = names[serial] ?? {};
        const key = keys[serial]?.trim() || undefined;
        const body = { serial, alias: alias || undefined, location: location || undefined, key };
        await api("PUT /meters", { body }).catch(({ message }) => {
          failures.push(`${serial}: ${message.replace(/^alias/, "its name")}.`);
          setBeingAdded((serials) => serials.filter((each) => each !== serial));
        });
      }
    } finally {
      await refreshMeters();
      changed();
    }
    const added =
      chosen.length > 1
        ? [`${pluralize(chosen.length - failures.length, "meter")} added, and ${failures.length} not.`]
        : [];
    if (failures.length > 0) throw new Error([...added, ...failures.slice(0, 3)].join(" "));
  };
  const { shown, more } = useFirst(matching, PAGE, "meter");
  const entry = (meter: Found) => {
    const { serial, needs_key } = meter;
    const forget = () => api("DELETE /meters/scanned", { body: { deletescanned: [{ serial }] } }).then(changed);
    return (
      <fieldset key={serial} class="found" aria-label={serial}>
        <div>
          <strong>{serial}</strong>
          <p class="muted">{factsOf(meter)}</p>
          {meter.heard_seconds_ago === undefined && (
            <WhenSeen class="found-reading">
              {beingAdded.includes(serial) ? (
                <span class="muted">Adding…</span>
              ) : (
                <FoundReading serial={serial} medium={meter.medium} />
              )}
            </WhenSeen>
          )}
        </div>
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
      {(found.length > FEW || search) && (
        <div class="fields">
          <TextField name="search" label="Find" hint="By number or medium" value={search} onChange={setSearch} />
        </div>
      )}
      {shown.map(entry)}
      {more}
      {found.length === 0 && <Empty>No new meters. Those that a scan finds, or that are heard, appear here.</Empty>}
    </Card>
  );
}
