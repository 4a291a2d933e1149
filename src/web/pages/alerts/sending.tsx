import type { ComponentChildren } from "preact";
import type { Way } from "../../../model/alerts";
import { api, type Reply } from "../../api";
import { href } from "../../router";
import { Action } from "../../ui/action";
import { Check, Select, TextField } from "../../ui/fields";
import { FileField, NO_FILE } from "../../ui/file-field";
import { changedFields, Form } from "../../ui/form";
import { Card } from "../../ui/layout";
import { Loaded, useGet } from "../../ui/load";
import { NumberField } from "../../ui/number-fields";
import { Badge } from "../../ui/values";
import { itemsIn, pluralize, sentence } from "../../words";
import { Schedules } from "./schedules";

const REFRESH_MS = 5000;
const SECURITIES = [
  ["starttls", "STARTTLS"],
  ["tls", "TLS"],
  ["none", "None"],
] as const;
const USUAL_PORTS = { starttls: 587, tls: 465, none: 25 };
const SECRET_INPUT = { type: "password", autocomplete: "new-password" } as const;

const CA_LABEL = "CA certificate, if it is your own";

interface WayProps {
  state?: Reply<"GET /ext/delivery">["ways"][number];
  onChanged(): void;
}

function TestButton({ way }: { way: Way }) {
  return (
    <Action
      run={() => api("POST /ext/delivery/:way/test", { params: { way } })}
      successMessage="The test message was taken."
    >
      Test
    </Action>
  );
}

function WayCard({ title, state, onChanged, children }: WayProps & { title: string; children: ComponentChildren }) {
  const { way = "mail", enabled, waiting = 0, problem } = state ?? {};
  const question = {
    title: `Drop ${pluralize(waiting, "message")}?`,
    text: "They are never sent.",
    confirmLabel: "Drop",
  };
  const [kind, text] = enabled ? (problem ? ["error", "Failing"] : ["success", "On"]) : ["information", "Off"];
  return (
    <Card title={title} aside={state && <Badge kind={kind}>{text}</Badge>}>
      {waiting > 0 && (problem || !enabled) && (
        <div class="notice warning">
          <span>{`Waiting: ${pluralize(waiting, "message")}. ${problem ? sentence(problem) : ""}`}</span>
          <Action confirm={question} run={() => api("DELETE /ext/delivery/:way", { params: { way } }).then(onChanged)}>
            Drop
          </Action>
        </div>
      )}
      {children}
    </Card>
  );
}

function MailForm({
  settings: { has_password, ca: _, to, ...shown },
  onChanged,
}: {
  settings: Reply<"GET /ext/mail">;
  onChanged(): void;
}) {
  const initial = { ...shown, to: to.join(", "), password: "", ca: NO_FILE };
  const send = async (draft: typeof initial, before: typeof initial) => {
    const body = { ...changedFields(draft, before), to: itemsIn(draft.to), ca: await draft.ca?.text() };
    // A password is of no use without a username.
    if (draft.username.trim() === "") body.password = "";
    await api("POST /ext/mail", { body });
    onChanged();
  };
  return (
    <Form resetsAfterSend initial={initial} send={send} extraButtons={shown.enabled && <TestButton way="mail" />}>
      {(bind, draft, setDraft) => (
        <>
          <Check {...bind("enabled")} label="Send by mail" />
          <TextField {...bind("host")} label="Mail server" wide required={draft.enabled} />
          <Select
            {...bind("security")}
            onChange={(security) => setDraft({ ...draft, security, port: USUAL_PORTS[security] })}
            label="Encryption"
            choices={SECURITIES}
          />
          <NumberField {...bind("port")} label="Port" min={1} max={65_535} />
          <TextField {...bind("username")} label="Mail username" />
          <TextField
            {...bind("password")}
            {...SECRET_INPUT}
            label="Mail password"
            hint={has_password ? "Empty keeps it" : undefined}
          />
          <TextField {...bind("from")} label="From" wide required={draft.enabled} />
          <TextField
            {...bind("to")}
            label="Alerts go to"
            wide
            hint="Addresses, with commas between them"
            required={draft.enabled}
          />
          {draft.security !== "none" && <FileField {...bind("ca")} label={CA_LABEL} optional />}
        </>
      )}
    </Form>
  );
}

function WebhookForm({
  settings: { enabled, url, has_token },
  onChanged,
}: {
  settings: Reply<"GET /ext/webhook">;
  onChanged(): void;
}) {
  const initial = { enabled, url, token: "", ca: NO_FILE };
  const send = async (draft: typeof initial, before: typeof initial) => {
    await api("POST /ext/webhook", { body: { ...changedFields(draft, before), ca: await draft.ca?.text() } });
    onChanged();
  };
  const buttons = (
    <>
      {has_token && (
        <Action run={() => api("POST /ext/webhook", { body: { token: "" } }).then(onChanged)}>Forget token</Action>
      )}
      {enabled && <TestButton way="webhook" />}
    </>
  );
  return (
    <Form resetsAfterSend initial={initial} send={send} extraButtons={buttons}>
      {(bind, draft) => (
        <>
          <Check {...bind("enabled")} label="Post each alert as JSON" />
          <TextField {...bind("url")} label="Address" wide required={draft.enabled} />
          <TextField
            {...bind("token")}
            {...SECRET_INPUT}
            label="Bearer token"
            wide
            hint={has_token ? "Empty keeps it" : "If it needs one"}
          />
          {draft.url.startsWith("https") && <FileField {...bind("ca")} label={CA_LABEL} optional />}
        </>
      )}
    </Form>
  );
}

export function Sending() {
  const delivery = useGet("GET /ext/delivery", {}, () => REFRESH_MS);
  const mail = useGet("GET /ext/mail");
  const webhook = useGet("GET /ext/webhook");
  const ways = delivery.value?.ways ?? [];
  const onChanged = () => {
    for (const request of [delivery, mail, webhook]) request.reload();
  };
  const propsOf = (wanted: Way) => ({ state: ways.find(({ way }) => way === wanted), onChanged });
  return (
    <div class="cards flow">
      <WayCard title="Mail" {...propsOf("mail")}>
        <Loaded request={mail}>{(settings) => <MailForm settings={settings} onChanged={onChanged} />}</Loaded>
      </WayCard>
      <WayCard title="Webhook" {...propsOf("webhook")}>
        <Loaded request={webhook}>{(settings) => <WebhookForm settings={settings} onChanged={onChanged} />}</Loaded>
      </WayCard>
      <WayCard title="MQTT" {...propsOf("mqtt")}>
        <p>
          Alerts are published while the gateway <a href={href("tools", "integrations")}>has a broker</a>.
        </p>
        {propsOf("mqtt").state?.enabled && <TestButton way="mqtt" />}
      </WayCard>
      <Schedules ways={ways.filter(({ enabled }) => enabled).map(({ way }) => way)} />
    </div>
  );
}
