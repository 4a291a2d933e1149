import { api, type Body } from "../../api";
import type { Range } from "../../numbers";
import { Check, NumberField, Select, TextField } from "../../ui/fields";
import { type Bound, Form, partsOf } from "../../ui/form";
import { BUS_NAMES } from "../../words";
import { BUS_OPTIONS, BUS_RATES, type Key, OptionFields, type OptionsDraft } from "./meter-options";

const MODE_NAMES = {
  range: "A range",
  list: "Specific addresses",
  primary: "All primary",
  secondary: "Secondary (search)",
  join: "Let meters join",
};
type Mode = keyof typeof MODE_NAMES;

interface Plan {
  isOn: boolean;
  mode: Mode;
  start: number;
  end: number;
  devices: string;
  id: string;
  count: number;
  baudrate?: number;
  options: OptionsDraft;
}

/** How a bus can be scanned. Its first mode is the usual one. */
interface Scanning {
  modes: readonly [Mode, ...Mode[]];
  addresses: Range;
  options: readonly Key[];
  usual: Partial<Plan>;
}

const MBUS = { addresses: { min: 0, max: 250 }, options: ["response_timeout"], usual: { baudrate: 2400 } } as const;
const SCANNING: Record<string, Scanning> = {
  eqbus: {
    modes: ["range", "list"],
    addresses: { min: 1, max: 16_381 },
    options: BUS_OPTIONS.eqbus ?? [],
    usual: { start: 16, end: 47 },
  },
  "mbus-wired": { ...MBUS, modes: ["secondary", "primary", "range", "list"] },
  "mbus-ir": { ...MBUS, modes: ["primary", "secondary"] },
  modbus: {
    modes: ["range", "list"],
    addresses: { min: 1, max: 247 },
    options: ["parity", "response_timeout"],
    usual: { baudrate: 19_200 },
  },
  zigbee: { modes: ["join"], addresses: { min: 1, max: 250 }, options: [], usual: {} },
};

function firstPlan({ modes: [mode], usual }: Scanning): Plan {
  return { isOn: true, mode, start: 1, end: 32, devices: "", id: "", count: 32, options: {}, ...usual };
}

const addressesIn = (text: string) =>
  text
    .split(/[\s,;]+/)
    .filter(Boolean)
    .map(Number);

function request({ mode, start, end, devices, id, count, baudrate, options }: Plan) {
  const scopes = {
    range: { start, end },
    list: { devices: addressesIn(devices) },
    primary: { primary: {} },
    secondary: { secondary: id.trim() ? { id } : {} },
  };
  return mode === "join" ? count : { ...scopes[mode], ...options, baudrate };
}

function BusPlan({ bus, scanning, ...bound }: Bound<Plan> & { bus: string; scanning: Scanning }) {
  const bind = partsOf(bound);
  const { isOn, mode, devices, start } = bound.value;
  const { modes, addresses: range, options } = scanning;
  const rates = BUS_RATES[bus];
  const isListed = addressesIn(devices).every(
    (each) => Number.isInteger(each) && each >= range.min && each <= range.max,
  );
  return (
    <fieldset>
      <legend>
        <Check {...bind("isOn")} label={BUS_NAMES[bus] ?? bus} />
      </legend>
      {isOn && (
        <div class="fields">
          {modes.length > 1 && (
            <Select {...bind("mode")} label="Addresses" wide choices={modes.map((each) => [each, MODE_NAMES[each]])} />
          )}
          {mode === "range" && <NumberField {...bind("start")} {...range} label="From" />}
          {mode === "range" && <NumberField {...bind("end")} {...range} min={start || range.min} label="To" />}
          {mode === "list" && (
            <TextField
              {...bind("devices")}
              label="Address list"
              hint="Such as 17, 18, 22"
              required
              problem={isListed ? undefined : `List numbers from ${range.min} to ${range.max}.`}
            />
          )}
          {mode === "secondary" && (
            <TextField
              {...bind("id")}
              name={`${bus}.secondary.id`}
              label="Meter number"
              placeholder="Any"
              hint="8 digits, F for any"
            />
          )}
          {mode === "join" && (
            <NumberField
              {...bind("count")}
              {...range}
              wide
              label="Most meters to let in"
              hint="Joining is open for up to two minutes. Only the permitted meters, listed below, may stay."
            />
          )}
          {rates && <Select {...bind("baudrate")} label="Baud rate" choices={rates} />}
          {options.length > 0 && (
            <details>
              <summary>If meters are not found</summary>
              <div class="fields">
                <OptionFields {...bind("options")} bus={bus} name={bus} keys={options} />
              </div>
            </details>
          )}
        </div>
      )}
    </fieldset>
  );
}

export function ScanForm({ buses, started }: { buses: readonly string[]; started(): void }) {
  const known = Object.entries(SCANNING).filter(([bus]) => buses.includes(bus));
  const initial = Object.fromEntries(known.map(([bus, scanning]) => [bus, firstPlan(scanning)]));
  const send = async (plans: Record<string, Plan>) => {
    const chosen = Object.entries(plans).flatMap(([bus, plan]) => (plan.isOn ? [[bus, request(plan)]] : []));
    if (chosen.length === 0) throw new Error("Tick at least one bus.");
    await api("POST /meters/scanned", { body: Object.fromEntries(chosen) as Body<"POST /meters/scanned"> });
    started();
  };
  return (
    <Form isCommand initial={initial} action="Scan" done="" send={send}>
      {(bind) => (
        <div class="plans">
          {known.map(([bus, scanning]) => (
            <BusPlan key={bus} {...bind(bus)} bus={bus} scanning={scanning} />
          ))}
        </div>
      )}
    </Form>
  );
}
