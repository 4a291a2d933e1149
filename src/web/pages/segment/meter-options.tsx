import { BAUD_RATES } from "../../../protocol/mbus/frame";
import { MODBUS_BAUD_RATES } from "../../../protocol/modbus/frame";
import type { Body } from "../../api";
import type { Range } from "../../numbers";
import { type Choices, NumberField, Select, TextField } from "../../ui/fields";
import type { Bound } from "../../ui/form";

export type Key = keyof Omit<Body<"POST /meters/:serial">, "serial" | "alias" | "location" | "poll_interval">;
/** What is undefined follows the bus. */
export type OptionsDraft = Partial<Record<Key, string | number>>;

interface Option {
  label: string;
  hint?: string;
  range?: Range;
  choices?: Choices<string | number>;
}

const plain = <Value extends string | number>(values: readonly Value[]) =>
  values.map((value) => [value, String(value)] as const);

const OPTIONS: Record<Key, Option> = {
  response_timeout: {
    label: "Response timeout (ms)",
    hint: "Empty is automatic",
    range: { min: 0, max: 15_000 },
  },
  parity: { label: "Parity", choices: plain(["none", "even", "odd"]) },
  address_size: {
    label: "Address size",
    choices: [
      [0, "Automatic"],
      [1, "1 byte"],
      [2, "2 bytes"],
      [4, "4 bytes"],
    ],
  },
  logical_address: { label: "Logical address", range: { min: 1, max: 16_381 } },
  client_address: {
    label: "Client address",
    hint: "Usually 1 with a password",
    range: { min: 1, max: 126 },
  },
  password: { label: "Meter password", hint: "Never shown; empty keeps it" },
  baudrate: { label: "Baud rate" },
  min_interval: {
    label: "Least interval (s)",
    hint: "Spares a battery",
    range: { min: 0, max: 31 * 86_400 },
  },
  application_reset: {
    label: "Application reset",
    hint: "A subcode, sent before each readout",
    range: { min: 0, max: 255 },
  },
  pre_read: { label: "Command before readout", hint: "In hex, such as 51 7F" },
  write_password: { label: "Write password", hint: "Eight bytes in hex; empty keeps it" },
};

const MBUS: Key[] = ["response_timeout", "baudrate", "min_interval", "application_reset", "pre_read", "write_password"];

/** The settings that a meter on each bus can have. */
export const BUS_OPTIONS: Record<string, readonly Key[]> = {
  eqbus: ["response_timeout", "parity", "address_size", "logical_address", "client_address", "password"],
  "mbus-wired": MBUS,
  "mbus-ir": MBUS,
  modbus: ["response_timeout", "baudrate", "parity"],
  zigbee: ["response_timeout", "client_address", "password"],
};

export const BUS_RATES: Record<string, Choices<number>> = {
  "mbus-wired": plain(BAUD_RATES),
  "mbus-ir": plain(BAUD_RATES),
  modbus: plain(MODBUS_BAUD_RATES),
};

export function OptionFields({
  name,
  value,
  onChange,
  bus,
  keys = BUS_OPTIONS[bus] ?? [],
}: Bound<OptionsDraft> & { bus: string; keys?: readonly Key[] }) {
  const field = (key: Key) => {
    const { label, hint, range, choices = key === "baudrate" ? BUS_RATES[bus] : undefined } = OPTIONS[key];
    const set = (entry?: string | number) => onChange({ ...value, [key]: entry === "" ? undefined : entry });
    const common = { label, hint, name: name ? `${name}.${key}` : key, onChange: set };
    if (range)
      return <NumberField key={key} {...common} {...range} optional value={value[key] as number | undefined} />;
    if (choices)
      return <Select key={key} {...common} value={value[key]} choices={[[undefined, "Default"], ...choices]} />;
    const isSecret = key.endsWith("password");
    return (
      <TextField
        key={key}
        {...common}
        type={isSecret ? "password" : "text"}
        autocomplete={isSecret ? "new-password" : "off"}
        value={String(value[key] ?? "")}
      />
    );
  };
  return <>{keys.map(field)}</>;
}
