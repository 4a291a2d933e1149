import { api } from "../../api";
import { clockSettings } from "../../clock-settings";
import { InGatewayZone } from "../../gateway-zone";
import { Action } from "../../ui/action";
import { type ClockDraft, ClockFields, chosenTime } from "../../ui/clock-fields";
import { TextField } from "../../ui/fields";
import { FileField, NO_FILE } from "../../ui/file-field";
import { Form } from "../../ui/form";
import { Card, Facts } from "../../ui/layout";
import { Loaded, useGet, useReloadOn } from "../../ui/load";
import { Age } from "../../ui/values";
import { capitalize, formatTime } from "../../words";
import { BusSettings, IpSettings } from "./connection-settings";
import { TimeZoneCard } from "./time-zone";

const REBOOT_QUESTION = {
  title: "Reboot the gateway?",
  text: "It serves no meters until it is back, and everyone must log in again.",
  confirmLabel: "Reboot",
};
const REMOVE_CERTIFICATE_QUESTION = {
  title: "Go back to the self-made certificate?",
  text: "Your key is erased from the gateway, and browsers will warn about it again.",
  confirmLabel: "Remove certificate",
};

/** `doubt` says why the clock is not known to be right. */
function Clock({ doubt }: { doubt?: string }) {
  const clock = useGet("GET /gateway/datetime");
  useReloadOn(clockSettings, clock);
  const send = async (draft: { clock: ClockDraft }) => {
    await api("POST /gateway/datetime", { body: { datetime: chosenTime(draft.clock) } });
    clockSettings.set(clockSettings.value + 1);
  };
  return (
    <Card title="Date and time" aside={clock.value && <Age takenAt={clock.takenAt} />}>
      <InGatewayZone>
        <Loaded request={clock}>
          {({ datetime }) => (
            <Form resetsAfterSend initial={{ clock: { datetime, fromComputer: false } }} send={send}>
              {(bind) => <ClockFields {...bind("clock")} />}
            </Form>
          )}
        </Loaded>
      </InGatewayZone>
      {doubt && <small>{capitalize(doubt)}.</small>}
    </Card>
  );
}

function Names() {
  const gateway = useGet("GET /gateway");
  return (
    <Card title="Alias and location">
      <Loaded request={gateway}>
        {({ alias, location }) => (
          <Form initial={{ alias, location }} send={(body) => api("POST /gateway", { body })}>
            {(bind) => (
              <>
                <TextField {...bind("alias")} label="Alias" maxLength={21} />
                <TextField {...bind("location")} label="Location" maxLength={51} />
              </>
            )}
          </Form>
        )}
      </Loaded>
    </Card>
  );
}

function Certificate() {
  const certificate = useGet("GET /ext/certificate");
  const initial = { chain: NO_FILE, secret: NO_FILE };
  const install = async ({ chain, secret }: typeof initial) => {
    const chainText = (await chain?.text()) ?? "";
    const keyText = await secret?.text();
    await api("PUT /ext/certificate", { body: { certificate: chainText, key: keyText } });
    certificate.reload();
  };
  const remove = (
    <Action
      kind="danger"
      confirm={REMOVE_CERTIFICATE_QUESTION}
      successMessage="The self-made certificate is back. Reload the page."
      run={() => api("DELETE /ext/certificate").then(certificate.reload)}
    >
      Remove
    </Action>
  );
  return (
    <Card title="Certificate">
      <Loaded request={certificate}>
        {({ selfmade, issuer, names, expires }) => (
          <>
            <Facts
              rows={[
                ["Issuer", selfmade ? "This gateway" : issuer],
                ["Valid for", names.join(", ")],
                ["Expires", formatTime(expires)],
              ]}
            />
            <Form
              isCommand
              resetsAfterSend
              initial={initial}
              send={install}
              submitLabel="Install"
              successMessage="The certificate is installed. Reload the page."
              extraButtons={!selfmade && remove}
            >
              {(bind) => (
                <>
                  <FileField {...bind("chain")} label="Certificate and its chain (PEM)" />
                  <FileField {...bind("secret")} label="Private key (PEM), unless it is in that file" optional />
                </>
              )}
            </Form>
          </>
        )}
      </Loaded>
    </Card>
  );
}

export function GatewaySettings() {
  const configuration = useGet("GET /configuration");
  const machine = useGet("GET /ext/about");
  useReloadOn(clockSettings, machine);
  const configPorts = useGet("GET /ext/ports").value?.ports.filter(({ origin }) => origin === "config") ?? [];
  return (
    <div class="cards flow">
      <Clock doubt={machine.value?.clock.message} />
      <TimeZoneCard />
      <Names />
      <Card title="IP configuration">
        <Loaded request={configuration}>
          {({ ip }) => <IpSettings settings={ip} isApplied={machine.value?.controls.network ?? true} />}
        </Loaded>
      </Card>
      <Certificate />
      {configuration.value && (
        <BusSettings configuration={configuration.value} portIds={configPorts.map(({ id }) => id)} />
      )}
      <Card title="Reboot">
        <p class="muted">Settings, users and meters are kept.</p>
        <Action
          kind="danger"
          confirm={REBOOT_QUESTION}
          successMessage="The gateway is rebooting."
          run={() => api("POST /gateway/reboot")}
        >
          Reboot the gateway
        </Action>
      </Card>
    </div>
  );
}
