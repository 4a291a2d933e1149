import { BAUD_RATES } from "../../../protocol/mbus/frame";
import type { Body } from "../../api";
import type { Range } from "../../numbers";
import { type Choices, NumberField, Select, TextField } from "../../ui/fields";
import type { Bound } from "../../ui/form";

type Key = keyof Omit<Body<"POST /meters/:serial">, "serial" | "alias" | "location">;
/** What is undefined follows the bus. */
export type OptionsDraft = Partial<Record<Key, string | number>>;

interface Option {
  label: string;
  hint?: string;
  bus?: "eqbus" | "mbus";
  inScans?: boolean;
  range?: Range;
  choices?: Choices<string | number>;
}

const plain = <Value extends string | number>(values: readonly Value[]) =>
  values.map((value) => [value, String(value)] as const);

const OPTIONS: Record<Key, Option> = {
  response_timeout: {
    label: "Response timeout (ms)",
    hint: "Empty is automatic",
    inScans: true,
    range: { min: 0, max: 15_000 },
  },
  parity: { label: "Parity", bus: "eqbus", inScans: true, choices: plain(["none", "even", "odd"]) },
  address_size: {
    label: "Address size",
    bus: "eqbus",
    inScans: true,
    choices: [
      [0, "Automatic"],
      [1, "1 byte"],
      [2, "2 bytes"],
      [4, "4 bytes"],
    ],
  },
  logical_address: { label: "Logical address", bus: "eqbus", inScans: true, range: { min: 1, max: 16_381 } },
  client_address: {
    label: "Client address",
    hint: "Usually 1 with a password",
    bus: "eqbus",
    inScans: true,
    range: { min: 1, max: 126 },
  },
  password: { label: "Meter password", hint: "Never shown; empty keeps it", bus: "eqbus", inScans: true },
  baudrate: { label: "Baud rate", bus: "mbus", choices: plain(BAUD_RATES) },
  min_interval: {
    label: "Least interval (s)",
    hint: "Spares a battery",
    bus: "mbus",
    range: { min: 0, max: 31 * 86_400 },
  },
  application_reset: {
    label: "Application reset",
    hint: "A subcode, sent before each readout",
    bus: "mbus",
    range: { min: 0, max: 255 },
  },
  pre_read: { label: "Command before readout", hint: "In hex, such as 51 7F", bus: "mbus" },
  write_password: { label: "Write password", hint: "Eight bytes in hex; empty keeps it", bus: "mbus" },
};

export function optionsFor(bus: string, use: "scan" | "meter"): Key[] {
  const applies = ({ bus: own, inScans }: Option) => bus.startsWith(own ?? "") && (use === "meter" || inScans);
  return (Object.keys(OPTIONS) as Key[]).filter((key) => applies(OPTIONS[key]));
}

export function OptionFields({ name, value, onChange, keys }: Bound<OptionsDraft> & { keys: readonly Key[] }) {
  const field = (key: Key) => {
    const { label, hint, range, choices } = OPTIONS[key];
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
