import { api } from "../../api";
import { type Driver, driverOf, portName } from "../../drivers";
import { Check, Select, TextField } from "../../ui/fields";
import { type Bound, bindParts, Form } from "../../ui/form";
import { NumberField } from "../../ui/number-fields";
import { SettingFields, type SettingsDraft } from "../../ui/setting-fields";
import { itemsIn } from "../../words";
import type { ScanPart } from "./nothing-found";
import type { Port } from "./ports/port";

type Mode = Driver["scan"]["modes"][number];

const MODE_NAMES: Record<Mode, string> = {
  range: "A range",
  list: "Specific addresses",
  primary: "All primary",
  secondary: "Secondary (search)",
  join: "Let meters join",
  listen: "Listen",
};

interface Plan {
  isOn: boolean;
  mode: Mode;
  start: number;
  end: number;
  devices: string;
  id: string;
  count: number;
  settings: SettingsDraft;
}

interface Scannable {
  port: Port;
  driver: Driver;
}

function firstPlan({ scan: { modes, usual } }: Driver, isOn: boolean): Plan {
  return { isOn, mode: modes[0] as Mode, ...usual, devices: "", id: "", count: usual.end, settings: {} };
}

const addressesIn = (text: string) => itemsIn(text).map(Number);

function partOf(port: string, { mode, start, end, devices, id, count, settings }: Plan) {
  const scopes = {
    range: { start, end },
    list: { devices: addressesIn(devices) },
    primary: { primary: {} },
    secondary: { secondary: id.trim() ? { id } : {} },
    join: { count },
    listen: {},
  };
  return { port, ...scopes[mode], ...settings };
}

/** A scan's settings, whose defaults are the port's. */
function scanFields({ port, driver }: Scannable) {
  const usual = Object.fromEntries(driver.port_settings.map((field) => [field.key, field.default]));
  const ofPort: SettingsDraft = { ...usual, ...port.settings };
  const fields = driver.meter_settings.filter(({ key }) => driver.scan.settings.includes(key));
  return fields.map((field) => ({ ...field, default: ofPort[field.key] }));
}

function PortPlan({ of, ...bound }: Bound<Plan> & { of: Scannable }) {
  const bind = bindParts(bound);
  const { isOn, mode, devices, start } = bound.value;
  const { modes, limits } = of.driver.scan;
  const fields = scanFields(of);
  const rate = fields.filter(({ key }) => key === "baudrate");
  const rare = fields.filter(({ key }) => key !== "baudrate");
  const isInRange = (address: number) => Number.isInteger(address) && address >= limits.min && address <= limits.max;
  const isListed = addressesIn(devices).every(isInRange);
  const name = portName(of.port.id);
  return (
    <fieldset>
      <legend>
        <Check {...bind("isOn")} label={name === of.driver.label ? name : `${name} (${of.driver.label})`} />
      </legend>
      {isOn && (
        <div class="fields">
          {modes.length > 1 && (
            <Select {...bind("mode")} label="Addresses" wide choices={modes.map((each) => [each, MODE_NAMES[each]])} />
          )}
          {mode === "range" && <NumberField {...bind("start")} {...limits} label="From" />}
          {mode === "range" && <NumberField {...bind("end")} {...limits} min={start || limits.min} label="To" />}
          {mode === "list" && (
            <TextField
              {...bind("devices")}
              label="Address list"
              hint="Such as 17, 18, 22"
              required
              problem={isListed ? undefined : `List numbers from ${limits.min} to ${limits.max}.`}
            />
          )}
          {mode === "secondary" && (
            <TextField
              {...bind("id")}
              name={`${bound.name}.secondary.id`}
              label="Meter number"
              placeholder="Any"
              hint="8 digits, F for any"
            />
          )}
          {mode === "listen" && <p class="muted wide">Its meters are listed below once they have been heard.</p>}
          {mode === "join" && (
            <NumberField
              {...bind("count")}
              {...limits}
              wide
              label="Most meters to let in"
              hint="Joining is open for up to two minutes. Only the permitted meters, listed below, may stay."
            />
          )}
          <SettingFields {...bind("settings")} name={bound.name} fields={rate} />
          {rare.length > 0 && (
            <details>
              <summary>If meters are not found</summary>
              <div class="fields">
                <SettingFields {...bind("settings")} name={bound.name} fields={rare} />
              </div>
            </details>
          )}
        </div>
      )}
    </fieldset>
  );
}

/** `chosen` is the id of the one port to begin with. Without it, all are ticked. */
export function ScanForm({
  ports,
  chosen,
  started,
}: {
  ports: readonly Port[];
  chosen?: string;
  started(parts: Record<string, ScanPart>): void;
}) {
  const all = ports.map((port) => ({ port, driver: driverOf(port.driver) as Driver }));
  const isKnown = ports.some(({ id }) => id === chosen);
  const initial = Object.fromEntries(
    all.map(({ port, driver }) => [port.id, firstPlan(driver, !isKnown || port.id === chosen)]),
  );
  /** The ticked ports, by the part of the request that they go in. */
  const tickedByBus = (plans: Record<string, Plan>) => {
    const ticked = all.filter(({ port }) => plans[port.id]?.isOn);
    return Map.groupBy(ticked, ({ driver }) => driver.bus);
  };
  const send = async (plans: Record<string, Plan>) => {
    const body: Record<string, ScanPart[]> = {};
    for (const [bus, group] of tickedByBus(plans)) {
      body[bus] = group.map(({ port }) => partOf(port.id, plans[port.id] as Plan));
    }
    if (Object.keys(body).length === 0) throw new Error("Tick at least one port.");
    await api("POST /meters/scanned", { body });
    started(
      Object.fromEntries(
        Object.values(body)
          .flat()
          .map((part) => [part.port, part]),
      ),
    );
  };
  /** A port's place in the request, which is how the gateway's errors name its fields. */
  const pathOf = (each: Scannable, plans: Record<string, Plan>) =>
    `${each.driver.bus}[${tickedByBus(plans).get(each.driver.bus)?.indexOf(each)}]`;
  return (
    <Form isCommand initial={initial} submitLabel="Scan" successMessage="" send={send}>
      {(bind, plans) => (
        <div class="plans">
          {all.map((each) => (
            <PortPlan key={each.port.id} {...bind(each.port.id)} name={pathOf(each, plans)} of={each} />
          ))}
        </div>
      )}
    </Form>
  );
}
