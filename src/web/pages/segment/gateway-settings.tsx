import { api } from "../../api";
import { Action } from "../../ui/action";
import { TextField } from "../../ui/fields";
import { Form } from "../../ui/form";
import { Card, Facts } from "../../ui/layout";
import { Loaded, useGet } from "../../ui/load";
import { ClockFields, chosenTime, FileField } from "../../ui/special-fields";
import { Age } from "../../ui/values";
import { shownTime } from "../../words";
import { BusSettings, IpSettings } from "./connection-settings";

const REBOOT = {
  title: "Reboot the gateway?",
  text: "It serves no meters until it is back, and everyone must log in again.",
  action: "Reboot",
};
const SELF_MADE = {
  title: "Go back to the self-made certificate?",
  text: "Your key is erased from the gateway, and browsers will warn about it again.",
  action: "Remove certificate",
};

function Clock() {
  const clock = useGet("GET /gateway/datetime");
  return (
    <Card title="Date and time" aside={clock.value && <Age takenAt={clock.takenAt} />}>
      <Loaded of={clock}>
        {({ datetime }) => (
          <Form
            clears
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
      <Loaded of={gateway}>
        {({ alias, location }) => (
          <Form initial={{ alias, location }} send={(body) => api("POST /gateway", { body })}>
            {(bind) => (
              <>
                <TextField {...bind("alias")} label="Alias" most={21} />
                <TextField {...bind("location")} label="Location" most={51} />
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
    await api("PUT /ext/certificate", {
      body: { certificate: (await chain?.text()) ?? "", key: await secret?.text() },
    });
    certificate.reload();
  };
  const remove = (
    <Action
      kind="danger"
      confirm={SELF_MADE}
      done="The self-made certificate is back. Reload the page."
      run={() => api("DELETE /ext/certificate").then(certificate.reload)}
    >
      Remove
    </Action>
  );
  return (
    <Card title="Certificate">
      <Loaded of={certificate}>
        {({ selfmade, issuer, names, expires }) => (
          <>
            <Facts
              of={[
                ["Issuer", selfmade ? "This gateway" : issuer],
                ["Valid for", names.join(", ")],
                ["Expires", shownTime(expires)],
              ]}
            />
            <Form
              isCommand
              clears
              initial={initial}
              send={install}
              action="Install"
              done="The certificate is installed. Reload the page."
              more={!selfmade && remove}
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
        <Loaded of={configuration}>
          {({ ip }) => <IpSettings settings={ip} isApplied={machine.value?.controls.network ?? true} />}
        </Loaded>
      </Card>
      <Certificate />
      {configuration.value && (
        <BusSettings configuration={configuration.value} portIds={configPorts.map(({ id }) => id)} />
      )}
      <Card title="Reboot">
        <p class="muted">Settings, users and meters are kept.</p>
        <Action kind="danger" confirm={REBOOT} done="The gateway is rebooting." run={() => api("POST /gateway/reboot")}>
          Reboot the gateway
        </Action>
      </Card>
    </div>
  );
}
