import { api, type Reply } from "../../api";
import { type Driver, drivers } from "../../drivers";
import { Check, TextField } from "../../ui/fields";
import { changedFields, Form } from "../../ui/form";
import { Card } from "../../ui/layout";
import { SettingFields, type SettingsDraft } from "../../ui/setting-fields";

type Configuration = Reply<"GET /configuration">;

export function IpSettings({
  settings: { mac: _mac, ...initial },
  isApplied,
}: {
  settings: Configuration["ip"];
  isApplied: boolean;
}) {
  const confirm = ({ dhcp, ip }: typeof initial) => {
    const keepsAddress = dhcp === initial.dhcp && (dhcp || ip === initial.ip);
    if (!isApplied || keepsAddress) return undefined;
    const where = dhcp ? "the address that your DHCP server gives it" : `https://${ip}`;
    return {
      title: "Change the gateway's address?",
      text: `This page will lose contact. Open the gateway again at ${where}.`,
      confirmLabel: "Change address",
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

type TunedBus = Exclude<keyof Configuration, "ip">;

/** The timing of the config file's ports. Ports that were added in the browser have theirs on the Ports page. */
export function BusSettings({ configuration, portIds }: { configuration: Configuration; portIds: readonly string[] }) {
  const card = ({ bus, label, port_settings, tuning }: Driver) => {
    const fields = port_settings.filter(({ key }) => tuning.includes(key));
    const defaults = Object.fromEntries(fields.map((field) => [field.key, field.default]));
    const send = ({ settings }: { settings: SettingsDraft }, before: { settings: SettingsDraft }) => {
      const changes = Object.entries(changedFields(settings, before.settings));
      const body = Object.fromEntries(changes.map(([key, value]) => [key, value ?? defaults[key]]));
      return api(`POST /configuration/${bus as TunedBus}`, { body });
    };
    return (
      <Card key={bus} title={label}>
        <Form initial={{ settings: configuration[bus as TunedBus] }} send={send}>
          {(bind) => <SettingFields {...bind("settings")} name="" fields={fields} />}
        </Form>
      </Card>
    );
  };
  return <>{drivers.value.filter(({ bus }) => bus in configuration && portIds.includes(bus)).map(card)}</>;
}
