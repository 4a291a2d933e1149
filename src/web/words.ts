// What the API's names and numbers are called on the screen.

import { capitalize } from "../model/capitalize";
import { storedQuantity } from "../model/catalogue/parameters";
import type { QuantityId } from "../model/catalogue/quantities";
import { DemandCode } from "../model/catalogue/settings";
import { formats } from "./numbers";

export const WEEKDAYS = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"];
export const MONTHS = Array.from({ length: 12 }, (_, month) =>
  new Date(2000, month).toLocaleString("en", { month: "long" }),
);
/** The severity of an event, by its category number in the API. */
export const SEVERITIES: Record<number, "error" | "warning" | "information"> = {
  2: "error",
  4: "warning",
  8: "information",
};

/** The names of the G13's events, by event id. */
const G13_EVENTS = [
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
export const GATEWAY_EVENTS: Record<number, string> = { ...G13_EVENTS, 100: "Meter is back" } as Record<number, string>;

const { maximum, sliding } = DemandCode;
/** Each kind of demand peak, as its demand code and its name. */
export const DEMAND_TYPES = [maximum, 0, maximum | sliding, sliding].flatMap((kind) => {
  const type = `${kind & maximum ? "highest" : "lowest"}${kind & sliding ? ", sliding" : ""}`;
  return ["", "second ", "third "].map((rank, index): [number, string] => [kind + index + 1, capitalize(rank + type)]);
});

export { capitalize };

/** The replacements that turn a quantity's id into words, in the order they are applied. */
const REWORDINGS: [RegExp, string][] = [
  [/^(\w*active|apparent)_(import|export|net)/, "$1_energy_$2"],
  [/^rstreg_(re)?act_energy_(imp|exp)/, "resettable $1active energy $2ort"],
  [/^rstreg_(re)?act_cntr_(imp|exp)/, "resets of $1active energy $2ort"],
  [/^io_input_cumulation/, "pulse count of input"],
  [/^nrg_energy_value_co2/, "energy as CO₂"],
  [/^nrg_energy_value_curr/, "cost at the meter's own price"],
  [/^io_/, "I/O "],
  [/^trafo_ct/, "CT"],
  [/^trafo_vt/, "VT"],
  [/^serial_nr/, "serial number"],
  [/_tar(\d)/, " tariff $1"],
  [/_l(\d)_l(\d)/, " L$1–L$2"],
  [/_l(\d)/, " L$1"],
  [/^thd/, "THD"],
  [/_/g, " "],
];

/** A quantity in words. It takes the quantity's id, or the name that a reply from a meter's logs gives it. */
export function quantityName(id: string): string {
  return capitalize(REWORDINGS.reduce((name, [pattern, words]) => name.replace(pattern, words), id.toLowerCase()));
}

/** Choices for those of the parameter indexes whose quantity the meter has, sorted by name. */
export function quantityChoices(indexes: readonly number[], has: (id: QuantityId) => boolean): [number, string][] {
  const choices: [number, string][] = [];
  for (const index of new Set(indexes)) {
    const id = storedQuantity(index)?.id;
    if (id && has(id)) choices.push([index, quantityName(id)]);
  }
  return choices.sort(([, left], [, right]) => left.localeCompare(right));
}

/** Choices whose values are the positions of the names, counted from 1. */
export function numberedChoices(names: readonly string[]): [number, string][] {
  return names.map((name, index) => [index + 1, name]);
}

/** A count with its noun, such as "1 meter" or "3 meters". */
export function pluralize(count: number, noun: string): string {
  return `${formats.number(String(count))} ${noun}${count === 1 ? "" : "s"}`;
}

/** A duration in words, such as "1 h 30 min". */
export function formatDuration(seconds: number): string {
  const parts = [
    { unit: "d", count: Math.floor(seconds / 86_400) },
    { unit: "h", count: Math.floor(seconds / 3600) % 24 },
    { unit: "min", count: Math.floor(seconds / 60) % 60 },
    { unit: "s", count: Math.floor(seconds) % 60 },
  ];
  const texts = parts.filter(({ count }) => count > 0).map(({ unit, count }) => `${count} ${unit}`);
  return texts.join(" ") || "0 s";
}

/** A date, or a date and time, in the browser's format. An offset at its end is dropped. */
export function formatTime(time: string): string {
  return formats.time(time.slice(0, 19));
}

/** A clause from the gateway as it stands by itself: capitalized, with its amounts and dates in the browser's format. */
export function phrase(clause: string): string {
  return capitalize(formats.prose(clause));
}

export function sentence(clause: string): string {
  return `${phrase(clause)}.`;
}

/** Clauses that hold users' `names`, each as a sentence. */
export function sentencesAbout(names: readonly string[], clauses: readonly string[]): string[] {
  return clauses.map((clause) => `${capitalize(formats.prose(clause, names))}.`);
}

/** A time from the API to the minute, in the browser's format. */
export function formatMinute(time: string): string {
  return formats.time(time.slice(0, 16));
}

export function formatDays({ from, to }: { from: string; to: string }): string {
  return `${formats.date(from)} – ${formats.date(to)}`;
}

/** The items of a typed list, between which stand spaces, commas or semicolons. */
export function itemsIn(typed: string): string[] {
  return typed.split(/[\s,;]+/).filter(Boolean);
}
