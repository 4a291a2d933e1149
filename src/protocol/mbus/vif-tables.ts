import type { Meaning } from "./record";

export type VifEntry = Readonly<Pick<Meaning, "quantity" | "unit" | "exponent" | "factor" | "type">>;
type Run = readonly [firstCode: number, entries: readonly VifEntry[]];

/** Consecutive codes, each worth ten times the one before. */
function decades(count: number, quantity: string, unit: string, firstExponent: number): VifEntry[] {
  return Array.from({ length: count }, (_, step) => ({
    quantity,
    unit,
    exponent: firstExponent + step,
    factor: 1,
    type: "signed",
  }));
}

/** The units of durations, shortest first. Months and years have no fixed length, so they do not become seconds. */
const TIME_STEPS = [
  { unit: "s", factor: 1 },
  { unit: "s", factor: 60 },
  { unit: "s", factor: 3600 },
  { unit: "s", factor: 86400 },
  { unit: "month", factor: 1 },
  { unit: "year", factor: 1 },
];
// Indexes into `TIME_STEPS`.
const SECOND = 0;
const MINUTE = 1;
const HOUR = 2;
const DAY = 3;
const MONTH = 4;
const YEAR = 5;

export function durations(quantity: string, first = SECOND, last = DAY): VifEntry[] {
  return TIME_STEPS.slice(first, last + 1).map((step) => ({ quantity, ...step, exponent: 0, type: "signed" }));
}

/** Identifiers, versions, flags and counts: unsigned, with no unit. */
function plain(...quantities: string[]): VifEntry[] {
  return quantities.map((quantity) => ({ quantity, unit: "", exponent: 0, factor: 1, type: "unsigned" }));
}

function times(...quantities: string[]): VifEntry[] {
  return plain(...quantities).map((entry) => ({ ...entry, type: "time" }));
}

function table(runs: readonly Run[]): readonly (VifEntry | undefined)[] {
  const entries = new Array<VifEntry | undefined>(128).fill(undefined);
  for (const [firstCode, run] of runs) entries.splice(firstCode, run.length, ...run);
  return entries;
}

export const PRIMARY_VIFS = table([
  [0x00, decades(8, "energy", "Wh", -3)],
  [0x08, decades(8, "energy", "J", 0)],
  [0x10, decades(8, "volume", "m³", -6)],
  [0x18, decades(8, "mass", "kg", -3)],
  [0x20, durations("on time")],
  [0x24, durations("operating time")],
  [0x28, decades(8, "power", "W", -3)],
  [0x30, decades(8, "power", "J/h", 0)],
  [0x38, decades(8, "volume flow", "m³/h", -6)],
  [0x40, decades(8, "volume flow", "m³/min", -7)],
  [0x48, decades(8, "volume flow", "m³/s", -9)],
  [0x50, decades(8, "mass flow", "kg/h", -3)],
  [0x58, decades(4, "flow temperature", "°C", -3)],
  [0x5c, decades(4, "return temperature", "°C", -3)],
  [0x60, decades(4, "temperature difference", "K", -3)],
  [0x64, decades(4, "external temperature", "°C", -3)],
  [0x68, decades(4, "pressure", "bar", -3)],
  [0x6c, times("date", "date and time")],
  [0x6e, decades(1, "heat cost allocator units", "", 0)],
  [0x70, durations("averaging duration")],
  [0x74, durations("actuality duration")],
  [0x78, plain("fabrication number", "enhanced identification", "bus address")],
  [0x7e, plain("any")],
]);

export const FD_VIFS = table([
  [0x00, decades(4, "credit", "currency", -3)],
  [0x04, decades(4, "debit", "currency", -3)],
  [0x08, plain("access number", "medium", "manufacturer", "parameter set")],
  [0x0c, plain("model", "hardware version", "firmware version", "software version")],
  [0x10, plain("customer location", "customer", "user access code", "operator access code")],
  [0x14, plain("system operator access code", "developer access code", "password", "error flags")],
  [0x18, plain("error mask", "security key", "digital output", "digital input")],
  [0x1c, plain("baud rate", "response delay in bit times", "retries", "remote control")],
  [0x20, plain("first storage number", "last storage number", "storage block size", "tariff and subunit descriptor")],
  [0x24, durations("storage interval", SECOND, YEAR)],
  [0x2a, plain("operator data", "second of a time point")],
  [0x2c, durations("time since last readout")],
  [0x30, times("tariff start")],
  [0x31, durations("tariff duration", MINUTE)],
  [0x34, durations("tariff period", SECOND, YEAR)],
  [0x3a, decades(1, "dimensionless", "", 0)],
  [0x3b, plain("wireless container")],
  [0x3c, durations("transmission period")],
  [0x40, decades(16, "voltage", "V", -9)],
  [0x50, decades(16, "current", "A", -12)],
  [0x60, plain("reset counter", "cumulation counter", "control signal", "day of week", "week number")],
  [0x65, times("time of day change")],
  [0x66, plain("parameter activation state", "supplier information")],
  [0x68, durations("time since cumulation", HOUR, YEAR)],
  [0x6c, durations("battery operating time", HOUR, YEAR)],
  [0x70, times("battery change")],
  [0x71, decades(1, "radio level", "dBm", 0)],
  [0x72, plain("daylight-saving rule", "listening window")],
  [0x74, durations("battery life left", DAY)],
  [0x75, plain("number of stops", "manufacturer container")],
]);

/** The codes that follow `FD FD`. */
export const SECOND_FD_VIFS = table([
  [0x00, plain("selected application")],
  [0x02, durations("battery life left", MONTH, YEAR)],
]);

// 22-26 are left unknown: editions of the standard disagree on whether they are gallons or angles.
export const FB_VIFS = table([
  [0x00, decades(2, "energy", "Wh", 5)],
  [0x02, decades(2, "reactive energy", "varh", 3)],
  [0x04, decades(2, "apparent energy", "VAh", 3)],
  [0x08, decades(2, "energy", "J", 8)],
  [0x0c, decades(4, "energy", "cal", 5)],
  [0x10, decades(2, "volume", "m³", 2)],
  [0x14, decades(4, "reactive power", "var", 0)],
  [0x18, decades(2, "mass", "kg", 5)],
  [0x1a, decades(2, "relative humidity", "%", -1)],
  [0x20, decades(1, "volume", "ft³", 0)],
  [0x21, decades(1, "volume", "ft³", -1)],
  [0x28, decades(2, "power", "W", 5)],
  [0x2a, decades(1, "angle between voltages", "deg", -1)],
  [0x2b, decades(1, "power angle", "deg", -1)],
  [0x2c, decades(4, "frequency", "Hz", -3)],
  [0x30, decades(2, "power", "J/h", 8)],
  [0x34, decades(4, "apparent power", "VA", 0)],
  [0x58, decades(4, "flow temperature", "°F", -3)],
  [0x5c, decades(4, "return temperature", "°F", -3)],
  [0x60, decades(4, "temperature difference", "°F", -3)],
  [0x64, decades(4, "external temperature", "°F", -3)],
  [0x70, decades(4, "temperature limit", "°F", -3)],
  [0x74, decades(4, "temperature limit", "°C", -3)],
  [0x78, decades(8, "cumulated maximum power", "W", -3)],
]);
