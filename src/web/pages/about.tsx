import { useEffect, useState } from "preact/hooks";
import { type ApiError, fetchOk } from "../api";
import { portName } from "../drivers";
import { Card, Facts, Page } from "../ui/layout";
import { Loaded, useGet } from "../ui/load";
import { Badge } from "../ui/values";
import { formatTime, pluralize } from "../words";

/** The path of the list of licences. The bundler defines it. */
declare const G13_LICENCES_PATH: string;

type Licence = Record<"name" | "version" | "licence" | "text", string>;

function Licences() {
  const [state, setState] = useState<{ value?: Licence[]; error?: ApiError }>({});
  const reload = () =>
    void fetchOk(G13_LICENCES_PATH, {})
      .then(async (response) => setState({ value: await response.json() }))
      .catch((error) => setState({ error }));
  useEffect(reload, []);
  const entry = ({ name, version, licence, text }: Licence) => (
    <details key={name + version}>
      <summary>
        {name} <span class="muted">{`${version} · ${licence}`}</span>
      </summary>
      <pre>{text}</pre>
    </details>
  );
  return (
    <Loaded request={{ ...state, takenAt: 0, reload }}>
      {(all) => (
        <details>
          <summary>{pluralize(all.length, "package")}</summary>
          <div class="licences">{all.map(entry)}</div>
        </details>
      )}
    </Loaded>
  );
}

const mebibytes = (bytes: number) => `${Math.round(bytes / 2 ** 20)} MiB`;

export function About() {
  const about = useGet("GET /about");
  const machine = useGet("GET /ext/about", {}, () => 5000);
  const portBadge = (isOpen: boolean) => (
    <Badge kind={isOpen ? "success" : "error"}>{isOpen ? "Port open" : "Port down"}</Badge>
  );
  return (
    <Page title="About" aside={<a href="/openapi">API reference</a>}>
      <div class="cards">
        <Card title="Gateway">
          <Loaded request={about}>
            {(facts) => (
              <Facts
                rows={[
                  ["Firmware version", facts.firmwareversion],
                  ["Release date", formatTime(facts.releasedate)],
                  ["Serial number", facts.serial],
                  ["Logical device name", facts.logicaldevicename],
                  ["JSON API version", facts.jsonapiversion],
                  ["COSEM version", facts.cosemversion],
                  ["Hardware", facts.hardwareversion],
                ]}
              />
            )}
          </Loaded>
        </Card>
        <Card title="Resources">
          <Loaded request={machine}>
            {({ memory, buses, local_name }) => (
              <Facts
                rows={[
                  ...(local_name ? [["Name on the network", local_name] as const] : []),
                  ["RAM usage", `${mebibytes(memory.used)} of ${mebibytes(memory.total)}`],
                  ...buses.map(({ bus, open }) => [portName(bus), portBadge(open)] as const),
                ]}
              />
            )}
          </Loaded>
        </Card>
        <Card wide title="Licences">
          <Licences />
        </Card>
      </div>
    </Page>
  );
}
