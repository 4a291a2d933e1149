import { useEffect, useState } from "preact/hooks";
import { api } from "../../api";
import { driverOf, portName } from "../../drivers";
import { href } from "../../router";
import { Action } from "../../ui/action";
import { Card } from "../../ui/layout";
import { Empty, Loaded, useGet } from "../../ui/load";
import { capitalize, pluralize } from "../../words";
import { AddByAddress, takesAddresses, type Wanted } from "./add-by-address";
import { KeyImport } from "./key-import";
import { LocationSuggestions } from "./name-fields";
import { NameImport } from "./name-import";
import { NewMeters } from "./new-meters";
import { NothingFound, type ScanPart } from "./nothing-found";
import { PermittedMeters } from "./permitted";
import type { Port } from "./ports/port";
import { ScanForm } from "./scan-form";

const POLL_MS = 400;
const LISTEN_POLL_MS = 3000;

interface ProgressProps {
  /** What this page last asked of each port. */
  parts: Record<string, ScanPart>;
  ports: readonly Port[];
  started(parts: Record<string, ScanPart>): void;
  propose(wanted: Wanted): void;
}

function Progress({ parts, ports, started, propose }: ProgressProps) {
  const scan = useGet("GET /ext/scan", {}, ({ state }) => state === "running" && POLL_MS);
  useEffect(scan.reload, [parts]);
  const advice = (portId: string) => {
    const port = ports.find(({ id }) => id === portId);
    const part = parts[portId];
    return port && part && <NothingFound port={port} part={part} started={started} />;
  };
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
              {state === "done" && found.length + unnamed.length === 0 && advice(bus)}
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

export function Scan({ chosen }: { chosen?: string }) {
  const known = useGet("GET /ext/ports");
  const registry = useGet("GET /ext/registry");
  const drivers = known.value?.ports.flatMap(({ driver }) => driverOf(driver) ?? []) ?? [];
  const listeners = drivers.filter(({ scan }) => scan.modes.includes("listen"));
  const isListening = listeners.length > 0;
  const list = useGet("GET /ext/scanned", {}, ({ state }) =>
    state === "running" ? POLL_MS : isListening && LISTEN_POLL_MS,
  );
  useEffect(() => {
    if (isListening) list.reload();
  }, [isListening]);
  const [parts, setParts] = useState<Record<string, ScanPart>>({});
  const [proposed, setProposed] = useState<Wanted>();
  const addressed = known.value?.ports.filter(takesAddresses) ?? [];
  const started = (asked: Record<string, ScanPart>) => {
    list.reload();
    setParts(asked);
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
                This gateway has no port yet. <a href={href("setup", "ports")}>Add a port</a>
              </Empty>
            )
          }
        </Loaded>
      </Card>
      {list.value?.state && (
        <Progress parts={parts} ports={known.value?.ports ?? []} started={started} propose={setProposed} />
      )}
      <Loaded request={list}>
        {({ meters }) => <NewMeters found={meters.filter(({ registered }) => !registered)} changed={changed} />}
      </Loaded>
      {Boolean(registry.value?.meters.length) && (
        <p class="notice information">
          <span>{`${pluralize(registry.value?.meters.length ?? 0, "meter")} added so far. When all are, check them and hand over the report.`}</span>
          <a class="button" href={href("setup", "report")}>
            Check and report
          </a>
        </p>
      )}
      {Boolean(list.value?.meters.length) && <NameImport onImported={changed} />}
      {addressed.length > 0 && (
        <AddByAddress key={JSON.stringify(proposed)} ports={addressed} proposed={proposed} onAdded={changed} />
      )}
      {listeners.some(({ meter_settings }) => meter_settings.some(({ key }) => key === "key")) && (
        <KeyImport onImported={changed} />
      )}
      {drivers.some(({ scan }) => scan.modes.includes("join")) && <PermittedMeters />}
      <LocationSuggestions meters={registry.value?.meters ?? []} />
    </div>
  );
}
