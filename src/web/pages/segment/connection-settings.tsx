import { EQBUS_BAUD_RATES } from "../../../drivers/dlms/settings";
import { api, type Reply } from "../../api";
import { Check, NumberField, Select, TextField } from "../../ui/fields";
import { changed, Form } from "../../ui/form";
import { Card } from "../../ui/layout";
import { BUS_NAMES } from "../../words";

type Configuration = Reply<"GET /configuration">;

const MBUS_TIMES = [
  ["response_timeout", "Response timeout", 15_000],
  ["response_timeout_base", "Least automatic timeout", 10_000],
  ["ack", "Acknowledgement", 2000],
  ["meter_contact", "First contact", 25_000],
  ["get_request", "Keep retrying for", 75_000],
  ["delay_after_telegram", "Pause after a telegram", 60_000],
  ["delay_before_requd2", "Pause before a request", 1000],
] as const;

export function IpSettings({
  settings: { mac: _mac, ...initial },
  isApplied,
}: {
  settings: Configuration["ip"];
  isApplied: boolean;
}) {
  const confirm = ({ dhcp, ip }: typeof initial) => {
    if (!isApplied || (dhcp === initial.dhcp && (dhcp || ip === initial.ip))) return undefined;
    const where = dhcp ? "the address that your DHCP server gives it" : `https://${ip}`;
    return {
      title: "Change the gateway's address?",
      text: `This page will lose contact. Open the gateway again at ${where}.`,
      action: "Change address",
    };
  };
  return (
    <>
      {!isApplied && (
        <p class="notice information">
          This gateway does not manage its machine's network, so these settings are only stored.
        </p>
      )}
      <Form
        initial={initial}
        confirm={confirm}
        send={(draft) => api("POST /configuration/ip", { body: { ...draft, dns: draft.dhcp && draft.dns } })}
      >
        {(bind, { dhcp, dns }) => (
          <>
            <Check {...bind("dhcp")} label="Obtain the address automatically (DHCP)" />
            {!dhcp && <TextField {...bind("ip")} label="IP address" required />}
            {!dhcp && <TextField {...bind("subnet")} label="Subnet mask" required />}
            {!dhcp && <TextField {...bind("gateway")} label="Default gateway" hint="0.0.0.0 for none" required />}
            {dhcp && <Check {...bind("dns")} label="Obtain the DNS servers automatically" />}
            {!(dhcp && dns) && <TextField {...bind("pdns")} label="Primary DNS" hint="0.0.0.0 for none" required />}
            {!(dhcp && dns) && <TextField {...bind("sdns")} label="Secondary DNS" required />}
          </>
        )}
      </Form>
    </>
  );
}

export function BusSettings({ configuration, buses }: { configuration: Configuration; buses: readonly string[] }) {
  const mbus = (bus: "mbus-wired" | "mbus-ir") => (
    <Card key={bus} title={BUS_NAMES[bus] ?? bus}>
      <p class="muted">Times in milliseconds. 0 is automatic, which suits most meters.</p>
      <Form
        initial={configuration[bus]}
        send={(draft, before) => api(`POST /configuration/${bus}`, { body: changed(draft, before) })}
      >
        {(bind) =>
          MBUS_TIMES.map(([key, label, max]) => (
            <NumberField key={key} {...bind(key)} label={label} min={0} max={max} />
          ))
        }
      </Form>
    </Card>
  );
  return (
    <>
      {(["mbus-wired", "mbus-ir"] as const).filter((bus) => buses.includes(bus)).map(mbus)}
      {buses.includes("eqbus") && (
        <Card title="EQ bus (RS-485)">
          <Form
            initial={configuration.eqbus}
            send={(draft, before) => api("POST /configuration/eqbus", { body: changed(draft, before) })}
          >
            {(bind) => (
              <>
                <Select
                  {...bind("baudrate")}
                  label="Baud rate"
                  hint="The same as in the meters"
                  choices={EQBUS_BAUD_RATES.map((rate) => [rate, String(rate)])}
                />
                <NumberField
                  {...bind("interoctettimeout")}
                  label="Inter-octet timeout (ms)"
                  hint="0 is automatic"
                  min={0}
                  max={6000}
                />
              </>
            )}
          </Form>
        </Card>
      )}
    </>
  );
}
