import { useEffect, useLayoutEffect, useState } from "preact/hooks";
import { api, type Reply } from "../../api";
import { driverOf, portName } from "../../drivers";
import { refreshMeters } from "../../live";
import { dirtyForms, href } from "../../router";
import { Action } from "../../ui/action";
import { Card } from "../../ui/layout";
import { Empty, Loaded, useGet } from "../../ui/load";
import { capitalize, pluralize } from "../../words";
import { AddByAddress, takesAddresses, type Wanted } from "./add-by-address";
import { PermittedMeters } from "./permitted";
import { LocationSuggestions, NameFields, type Names } from "./registration";
import { ScanForm } from "./scan-form";

type Found = Reply<"GET /ext/scanned">["meters"][number];

const POLL_MS = 400;

function Progress({ round, propose }: { round: number; propose(wanted: Wanted): void }) {
  const scan = useGet("GET /ext/scan", {}, ({ state }) => state === "running" && POLL_MS);
  useEffect(scan.reload, [round]);
  const { state } = scan.value ?? {};
  const aside = state === "running" && <Action run={() => api("DELETE /ext/scan")}>Cancel scan</Action>;
  return (
    <Card
      wide
      title={{ running: "Scanning…", done: "Scan finished", cancelled: "Scan cancelled" }[state ?? "running"]}
      aside={aside}
    >
      <Loaded request={scan}>
        {({ buses }) =>
          buses.map(({ bus, progress, found, moves, problems, unnamed }) => (
            <div key={bus} class="progress">
              <span>{portName(bus)}</span>
              <progress value={progress} aria-label={`Scan of ${portName(bus)}`} />
              <span class="muted">{found.length} found</span>
              {moves.map((move) => (
                <small key={move}>{move}, and keeps its name and history. Check that its reading fits.</small>
              ))}
              {problems.map((problem) => (
                <small key={problem} class="problem">
                  {capitalize(problem)}
                </small>
              ))}
              {unnamed.map(({ address, suggestions: [profile], settings }) => (
                <small key={address}>
                  <Action run={() => propose({ port: bus, address, settings: { ...settings, profile } })}>
                    Try address {address}
                  </Action>
                </small>
              ))}
            </div>
          ))
        }
      </Loaded>
    </Card>
  );
}

function NewMeters({ found, changed }: { found: readonly Found[]; changed(): void }) {
  const [names, setNames] = useState<Record<string, Names>>({});
  const hasNames = found.some(({ serial }) => names[serial]?.alias || names[serial]?.location);
  useLayoutEffect(() => {
    if (hasNames) dirtyForms.add(setNames);
    return () => dirtyForms.delete(setNames);
  }, [hasNames]);
  const add = async (chosen: readonly Found[]) => {
    try {
      for (const { serial } of chosen) {
        const { alias, location } = names[serial] ?? {};
        await api("PUT /meters", { body: { serial, alias: alias || undefined, location: location || undefined } });
      }
    } finally {
      await refreshMeters();
      changed();
    }
  };
  const entry = (meter: Found) => {
    const { serial, port, address } = meter;
    const forget = () => api("DELETE /meters/scanned", { body: { deletescanned: [{ serial }] } }).then(changed);
    return (
      <fieldset key={serial} class="found" aria-label={serial}>
        <p>
          <strong>{serial}</strong>
          <span class="muted">{`${portName(port)}, address ${address}`}</span>
        </p>
        <div class="fields">
          <NameFields
            name=""
            value={names[serial] ?? { alias: "", location: "" }}
            onChange={(edited) => setNames({ ...names, [serial]: edited })}
          />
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
  const addAll = found.length > 1 && (
    <Action kind="primary" run={() => add(found)} successMessage={`${pluralize(found.length, "meter")} added.`}>
      Add all
    </Action>
  );
  return (
    <Card wide title="New meters" aside={addAll}>
      {found.length > 0 ? (
        found.map(entry)
      ) : (
        <Empty>No new meters. Those that a scan finds appear here, ready to be added.</Empty>
      )}
    </Card>
  );
}

export function Scan({ chosen }: { chosen?: string }) {
  const known = useGet("GET /ext/ports");
  const registry = useGet("GET /ext/registry");
  const list = useGet("GET /ext/scanned", {}, ({ state }) => state === "running" && POLL_MS);
  const [round, setRound] = useState(0);
  const [proposed, setProposed] = useState<Wanted>();
  const addressed = known.value?.ports.filter(takesAddresses) ?? [];
  const started = () => {
    list.reload();
    setRound(round + 1);
  };
  const changed = () => {
    list.reload();
    registry.reload();
  };
  return (
    <div class="cards">
      <Card wide title="Where to look">
        <Loaded request={known}>
          {({ ports }) =>
            ports.length > 0 ? (
              <ScanForm key={chosen} ports={ports} chosen={chosen} started={started} />
            ) : (
              <Empty>
                This gateway has no port yet. <a href={href("segment", "ports")}>Add a port</a>
              </Empty>
            )
          }
        </Loaded>
      </Card>
      {list.value?.state && <Progress round={round} propose={setProposed} />}
      <Loaded request={list}>
        {({ meters }) => <NewMeters found={meters.filter(({ registered }) => !registered)} changed={changed} />}
      </Loaded>
      {addressed.length > 0 && (
        <AddByAddress key={JSON.stringify(proposed)} ports={addressed} proposed={proposed} onAdded={changed} />
      )}
      {known.value?.ports.some(({ driver }) => driverOf(driver)?.link === "wireless") && <PermittedMeters />}
      <LocationSuggestions meters={registry.value?.meters ?? []} />
    </div>
  );
}
