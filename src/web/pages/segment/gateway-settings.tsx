import { api } from "../../api";
import { Action } from "../../ui/action";
import { ClockFields, chosenTime } from "../../ui/clock-fields";
import { TextField } from "../../ui/fields";
import { FileField } from "../../ui/file-field";
import { Form } from "../../ui/form";
import { Card, Facts } from "../../ui/layout";
import { Loaded, useGet } from "../../ui/load";
import { Age } from "../../ui/values";
import { formatTime } from "../../words";
import { BusSettings, IpSettings } from "./connection-settings";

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

function Clock() {
  const clock = useGet("GET /gateway/datetime");
  return (
    <Card title="Date and time" aside={clock.value && <Age takenAt={clock.takenAt} />}>
      <Loaded request={clock}>
        {({ datetime }) => (
          <Form
            resetsAfterSend
            initial={{ clock: { datetime, fromComputer: false } }}
            send={(draft) =>
              api("POST /gateway/datetime", { body: { datetime: chosenTime(draft.clock) } }).then(clock.reload)
            }
          >
            {(bind) => <ClockFields {...bind("clock")} />}
          </Form>
        )}
      </Loaded>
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
  const initial: Record<"chain" | "secret", File | undefined> = { chain: undefined, secret: undefined };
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
  const configPorts = useGet("GET /ext/ports").value?.ports.filter(({ origin }) => origin === "config") ?? [];
  return (
    <div class="cards">
      <Clock />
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
