// What the API's names and numbers are called on the screen.
import { storedQuantity } from "../model/catalogue/parameters";
import type { QuantityId } from "../model/catalogue/quantities";
import { DemandCode } from "../model/catalogue/settings";

export const WEEKDAYS = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"];
export const MONTHS = Array.from({ length: 12 }, (_, month) =>
  new Date(2000, month).toLocaleString("en", { month: "long" }),
);
export const SEVERITIES: Record<number, "error" | "warning" | "information"> = {
  2: "error",
  4: "warning",
  8: "information",
};

/** By id. */
export const GATEWAY_EVENTS = [
  "Watchdog started",
  "Watchdog stopped",
  "Date and time set",
  "User limit reached",
  "User added",
  "User removed",
  "Meter added",
  "Meter removed",
  "Connection limit reached",
  "Connection with meter lost",
  "Reboot requested",
  "Gateway started",
  "Events reset",
  "IP address changed",
  "Alias changed",
  "Firmware uploaded",
  "Firmware upload failed",
  "Gateway update started",
  "Gateway update complete",
  "Gateway update failed",
  "Meter update started",
  "Meter update complete",
  "Meter update failed",
];

const { maximum, sliding } = DemandCode;
/** With their demand codes. */
export const DEMAND_TYPES = [maximum, 0, maximum | sliding, sliding].flatMap((kind) => {
  const type = `${kind & maximum ? "highest" : "lowest"}${kind & sliding ? ", sliding" : ""}`;
  return ["", "second ", "third "].map((rank, index): [number, string] => [kind + index + 1, sentence(rank + type)]);
});

export function sentence(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

const REWORDINGS: [RegExp, string][] = [
  [/^(\w*active|apparent)_(import|export|net)/, "$1_energy_$2"],
  [/^rstreg_(re)?act_energy_(imp|exp)/, "resettable $1active energy $2ort"],
  [/^rstreg_(re)?act_cntr_(imp|exp)/, "resets of $1active energy $2ort"],
  [/^io_input_cumulation/, "pulse count of input"],
  [/^nrg_energy_value_co2/, "energy as CO₂"],
  [/^nrg_energy_value_curr/, "energy as currency"],
  [/_tar(\d)/, " tariff $1"],
  [/_l(\d)_l(\d)/, " L$1–L$2"],
  [/_l(\d)/, " L$1"],
  [/^thd/, "THD"],
  [/_/g, " "],
];

/** For a quantity's id, or the name that a history reply gives it. */
export function quantityName(id: string): string {
  return sentence(REWORDINGS.reduce((name, [pattern, words]) => name.replace(pattern, words), id.toLowerCase()));
}

/** Those of these parameter indexes that the meter has, by name. */
export function quantityChoices(indexes: readonly number[], has: (id: QuantityId) => boolean): [number, string][] {
  const named = [...new Set(indexes)].flatMap((index): [number, string][] => {
    const id = storedQuantity(index)?.id;
    return id && has(id) ? [[index, quantityName(id)]] : [];
  });
  return named.sort(([, left], [, right]) => left.localeCompare(right));
}

/** From 1. */
export function numbered(names: readonly string[]): [number, string][] {
  return names.map((name, index) => [index + 1, name]);
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

export function duration(seconds: number): string {
  const units = [
    ["d", 86_400, Number.POSITIVE_INFINITY],
    ["h", 3600, 24],
    ["min", 60, 60],
    ["s", 1, 60],
  ] as const;
  const parts = units.flatMap(([unit, size, wrap]) => {
    const count = Math.floor(seconds / size) % wrap;
    return count > 0 ? `${count} ${unit}` : [];
  });
  return parts.join(" ") || "0 s";
}

export function shownTime(time: string): string {
  return time.replace("T", " ");
}
