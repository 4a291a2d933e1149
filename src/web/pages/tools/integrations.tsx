import { api, type Reply } from "../../api";
import { LOCAL_CSV_FORMAT } from "../../numbers";
import { user } from "../../session";
import { download } from "../../transfers";
import { Action } from "../../ui/action";
import { Check, Select, TextField } from "../../ui/fields";
import { FileField, NO_FILE } from "../../ui/file-field";
import { type Bound, changedFields, Form } from "../../ui/form";
import { Card } from "../../ui/layout";
import { Loaded, useGet } from "../../ui/load";
import { NumberField } from "../../ui/number-fields";
import { Badge } from "../../ui/values";
import { capitalize, itemsIn, pluralize } from "../../words";

function ExportUserSelect(bound: Bound<string>) {
  const { users = [] } = useGet("GET /users").value ?? {};
  const choices = users.map((name) => [name, name] as const);
  return (
    <Select
      {...bound}
      value={bound.value || (user.value?.name ?? "")}
      label="Meters of user"
      hint="Only these go out"
      choices={choices}
    />
  );
}

function StateBadge({ enabled, problem, working }: { enabled: boolean; problem?: string; working: string }) {
  if (!enabled) return <Badge kind="information">Off</Badge>;
  return <Badge kind={problem ? "error" : "success"}>{problem ? `Not ${working}` : capitalize(working)}</Badge>;
}

function MqttForm({ settings, reload }: { settings: Reply<"GET /ext/mqtt">; reload(): void }) {
  const { has_password, connected: _connected, queued, problem, ca, ...shown } = settings;
  const initial = { ...shown, password: "", ca: NO_FILE };
  const change = (body: Partial<typeof shown & { password: string; ca: string }>) =>
    api("POST /ext/mqtt", { body }).then(reload);
  const send = async (draft: typeof initial, before: typeof initial) => {
    const body = { ...changedFields(draft, before), ca: await draft.ca?.text() };
    // A password is of no use without a username.
    if (draft.username.trim() === "") body.password = "";
    return change(body);
  };
  const forget = ca && (
    <Action successMessage="The public authorities are trusted again." run={() => change({ ca: "" })}>
      Forget CA certificate
    </Action>
  );
  return (
    <>
      {problem && problem !== "connecting" && <p class="notice error">{capitalize(problem)}</p>}
      {queued > 0 && <p class="notice information">Waiting for the broker: {pluralize(queued, "logged reading")}.</p>}
      <Form resetsAfterSend initial={initial} send={send} extraButtons={forget}>
        {(bind, { enabled, url, discovery }) => (
          <>
            <Check {...bind("enabled")} label="Publish to a broker" />
            <TextField
              {...bind("url")}
              label="Broker"
              hint="Its host, or for TLS mqtts://host:8883"
              required={enabled}
              wide
            />
            {url.startsWith("mqtts") && (
              <FileField {...bind("ca")} label="CA certificate, if it is your own" optional />
            )}
            <TextField {...bind("username")} label="Broker username" />
            <TextField
              {...bind("password")}
              type="password"
              autocomplete="new-password"
              label="Broker password"
              hint={has_password ? "Empty keeps it" : undefined}
            />
            <TextField {...bind("prefix")} label="Topic prefix" required />
            <ExportUserSelect {...bind("user")} />
            <Check {...bind("discovery")} label="Announce the meters to Home Assistant" />
            {discovery && <TextField {...bind("discovery_prefix")} label="Discovery prefix" required />}
          </>
        )}
      </Form>
    </>
  );
}

function ModbusForm({
  settings: { problem, allow, ...rest },
  reload,
}: {
  settings: Reply<"GET /ext/modbus">;
  reload(): void;
}) {
  const initial = { ...rest, allow: allow.join(", ") };
  const send = (draft: typeof initial) =>
    api("POST /ext/modbus", { body: { ...draft, allow: itemsIn(draft.allow) } }).then(reload);
  const map = (
    <Action run={() => download("GET /ext/modbus/map.csv", { query: { dialect: LOCAL_CSV_FORMAT } })}>
      Download register map
    </Action>
  );
  return (
    <>
      {problem && <p class="notice error">{capitalize(problem)}</p>}
      <Form initial={initial} send={send} extraButtons={map}>
        {(bind, { enabled }) => (
          <>
            <Check {...bind("enabled")} label="Serve the readings, read-only" />
            <TextField
              {...bind("allow")}
              label="Allowed addresses"
              hint="Such as 192.168.1.20, 10.0.4.0/24. Modbus has no login."
              required={enabled}
              wide
            />
            <NumberField {...bind("port")} label="Port" min={1} max={65_535} />
            <ExportUserSelect {...bind("user")} />
          </>
        )}
      </Form>
    </>
  );
}

export function Integrations() {
  const mqtt = useGet("GET /ext/mqtt", {}, () => 2000);
  const modbus = useGet("GET /ext/modbus");
  return (
    <div class="cards flow">
      <Card title="MQTT and Home Assistant" aside={mqtt.value && <StateBadge {...mqtt.value} working="connected" />}>
        <Loaded request={mqtt}>{(settings) => <MqttForm settings={settings} reload={mqtt.reload} />}</Loaded>
      </Card>
      <Card title="Modbus TCP server" aside={modbus.value && <StateBadge {...modbus.value} working="listening" />}>
        <Loaded request={modbus}>{(settings) => <ModbusForm settings={settings} reload={modbus.reload} />}</Loaded>
      </Card>
      <Card title="Prometheus">
        <p>
          Scrape <a href="/metrics">/metrics</a> with the name and password of a user. It shows that user's meters, so a
          view-only user is enough.
        </p>
        <p>
          <a href="/healthz">/healthz</a> needs no login, and tells only whether the gateway is well.
        </p>
      </Card>
    </div>
  );
}
