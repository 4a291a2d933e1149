import { BAUD_RATES } from "../../../protocol/mbus/frame";
import { api, type Body } from "../../api";
import { Check, NumberField, Select, TextField } from "../../ui/fields";
import { type Bound, Form, partsOf } from "../../ui/form";
import { BUS_NAMES } from "../../words";
import { OptionFields, type OptionsDraft, optionsFor } from "./meter-options";

type Mode = "range" | "list" | "primary" | "secondary";

interface Plan {
  isOn: boolean;
  mode: Mode;
  start: number;
  end: number;
  devices: string;
  id: string;
  baudrate: number;
  options: OptionsDraft;
}

const LISTED = [
  ["range", "A range"],
  ["list", "Specific addresses"],
] as const;
const MODES = {
  eqbus: LISTED,
  "mbus-wired": [["secondary", "Secondary (search)"], ["primary", "All primary"], ...LISTED],
  "mbus-ir": [
    ["primary", "Primary"],
    ["secondary", "Secondary"],
  ],
} as const;

const BLANK = { isOn: true, start: 1, end: 32, devices: "", id: "", baudrate: 2400, options: {} };
const FIRST_PLANS: Record<string, Plan> = {
  eqbus: { ...BLANK, mode: "range", start: 16, end: 47 },
  "mbus-wired": { ...BLANK, mode: "secondary" },
  "mbus-ir": { ...BLANK, mode: "primary" },
};

const addressesIn = (text: string) =>
  text
    .split(/[\s,;]+/)
    .filter(Boolean)
    .map(Number);

function request(bus: string, { mode, start, end, devices, id, baudrate, options }: Plan) {
  const scopes = {
    range: { start, end },
    list: { devices: addressesIn(devices) },
    primary: { primary: {} },
    secondary: { secondary: id.trim() ? { id } : {} },
  };
  return { ...scopes[mode], ...options, ...(bus !== "eqbus" && { baudrate }) };
}

function BusPlan({ bus, ...bound }: Bound<Plan> & { bus: string }) {
  const bind = partsOf(bound);
  const { isOn, mode, devices, start } = bound.value;
  const range = bus === "eqbus" ? { min: 1, max: 16_381 } : { min: 0, max: 250 };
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
          <Select {...bind("mode")} label="Addresses" wide choices={MODES[bus as keyof typeof MODES]} />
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
          {bus !== "eqbus" && (
            <Select {...bind("baudrate")} label="Baud rate" choices={BAUD_RATES.map((rate) => [rate, String(rate)])} />
          )}
          <details>
            <summary>If meters are not found</summary>
            <div class="fields">
              <OptionFields {...bind("options")} name={bus} keys={optionsFor(bus, "scan")} />
            </div>
          </details>
        </div>
      )}
    </fieldset>
  );
}

export function ScanForm({ buses, started }: { buses: readonly string[]; started(): void }) {
  const known = Object.entries(FIRST_PLANS).filter(([bus]) => buses.includes(bus));
  const send = async (plans: Record<string, Plan>) => {
    const chosen = Object.entries(plans).flatMap(([bus, plan]) => (plan.isOn ? [[bus, request(bus, plan)]] : []));
    if (chosen.length === 0) throw new Error("Tick at least one bus.");
    await api("POST /meters/scanned", { body: Object.fromEntries(chosen) as Body<"POST /meters/scanned"> });
    started();
  };
  return (
    <Form isCommand initial={Object.fromEntries(known)} action="Scan" done="" send={send}>
      {(bind) => (
        <div class="plans">
          {known.map(([bus]) => (
            <BusPlan key={bus} {...bind(bus)} bus={bus} />
          ))}
        </div>
      )}
    </Form>
  );
}
