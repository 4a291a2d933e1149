import { useEffect, useLayoutEffect, useState } from "preact/hooks";
import { BUSES, type BusName, linkKindOf, PROTOCOLS } from "../../../model/buses";
import { api, type Reply } from "../../api";
import { refreshMeters } from "../../live";
import { unsent } from "../../router";
import { Action } from "../../ui/action";
import { Card } from "../../ui/layout";
import { Empty, Loaded, useGet } from "../../ui/load";
import { BUS_NAMES, counted, sentence } from "../../words";
import { PermittedMeters } from "./permitted";
import { LocationSuggestions, NameFields, type Names } from "./registration";
import { ScanForm } from "./scan-form";

type Found = Reply<"GET /meters/scanned">["scanresult"][number];

const POLL_MS = 400;
const RUNNING = 2;
const PROTOCOL_NAMES = new Map(BUSES.map((bus) => [String(PROTOCOLS[bus]), BUS_NAMES[bus]]));

function Progress({ round }: { round: number }) {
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
      <Loaded of={scan}>
        {({ buses }) =>
          buses.map(({ bus, progress, found, problems }) => (
            <div key={bus} class="progress">
              <span>{BUS_NAMES[bus] ?? bus}</span>
              <progress value={progress} aria-label={`Scan of ${BUS_NAMES[bus] ?? bus}`} />
              <span class="muted">{found.length} found</span>
              {problems.map((problem) => (
                <small key={problem} class="problem">
                  {sentence(problem)}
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
    if (hasNames) unsent.add(setNames);
    return () => unsent.delete(setNames);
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
    const { serial, protocol, address } = meter;
    const forget = () => api("DELETE /meters/scanned", { body: { deletescanned: [{ serial }] } }).then(changed);
    return (
      <fieldset key={serial} class="found" aria-label={serial}>
        <p>
          <strong>{serial}</strong>
          <span class="muted">{`${PROTOCOL_NAMES.get(protocol)}, address ${address}`}</span>
        </p>
        <div class="fields">
          <NameFields
            name=""
            value={names[serial] ?? { alias: "", location: "" }}
            onChange={(edited) => setNames({ ...names, [serial]: edited })}
          />
        </div>
        <div class="buttons">
          <Action run={() => add([meter])} done={`${serial} is added.`}>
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
    <Action kind="primary" run={() => add(found)} done={`${counted(found.length, "meter")} added.`}>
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

export function Scan() {
  const machine = useGet("GET /ext/about");
  const registry = useGet("GET /ext/registry");
  const list = useGet("GET /meters/scanned", {}, ({ scancomplete }) => scancomplete === RUNNING && POLL_MS);
  const [round, setRound] = useState(0);
  const registered = new Set(registry.value?.meters.map(({ serial }) => serial));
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
        <Loaded of={machine}>
          {({ buses }) =>
            buses.length > 0 ? (
              <ScanForm buses={buses.map(({ bus }) => bus)} started={started} />
            ) : (
              <Empty>This gateway has no bus. Name a port in its config file, and restart it.</Empty>
            )
          }
        </Loaded>
      </Card>
      {Boolean(list.value?.scancomplete) && <Progress round={round} />}
      <Loaded of={list}>
        {({ scanresult }) => (
          <NewMeters found={scanresult.filter(({ serial }) => !registered.has(serial))} changed={changed} />
        )}
      </Loaded>
      {machine.value?.buses.some(({ bus }) => linkKindOf(bus as BusName) === "wireless") && <PermittedMeters />}
      <LocationSuggestions meters={registry.value?.meters ?? []} />
    </div>
  );
}
