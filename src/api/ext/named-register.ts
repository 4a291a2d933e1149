import { Type } from "@sinclair/typebox";
import { G13Error } from "../../core/errors";
import type { Register } from "../../history/register";
import type { ReportedMeter } from "../../history/reports";
import { keysOfSeries } from "../../history/totals";
import { channelLabel } from "../../model/channels";
import { exponentOfUnit, exportUnit } from "../../model/units";
import type { Call } from "../call";
import { Serial, Text } from "../fields";
import { KnownMeter, knownMeter, namedMeters } from "./report-selection";

/** The keys that name a register in a request. `unit` tells two apart if a meter has changed from kWh to joules. */
export const REGISTER_KEYS = {
  meter: { ...Serial, mistakes: ["serial", "device"] },
  register: Type.String({ minLength: 1, maxLength: 60, trim: true, expected: "a register such as active_import" }),
  unit: Type.Optional(Type.String({ maxLength: 20, trim: true, expected: "a unit such as kWh" })),
};

export interface RegisterName {
  meter: string;
  register: string;
  unit?: string;
}

/** The keys that tell of a register in a reply. */
export const DESCRIBED_REGISTER = { ...KnownMeter.properties, register: Text, name: Text, unit: Text };

export function describedRegister(meter: ReportedMeter, { key, unit }: Register) {
  return { ...knownMeter(meter), register: key, name: channelLabel(key), unit: exportUnit(unit) };
}

export function isWrittenIn(baseUnit: string, unit: string | undefined): boolean {
  return unit === undefined || exponentOfUnit(unit, baseUnit) !== undefined;
}

/** The user's meter that a request names, and the newest of its series that fits. */
export function findSeries(call: Call, { meter: serial, register, unit }: RegisterName) {
  const meter = namedMeters(call, [serial])[0] as ReportedMeter;
  const all = call.gateway.recorder.store.series(serial);
  const series = all.findLast(
    (each) => keysOfSeries(each.key, meter.medium).includes(register) && isWrittenIn(each.unit, unit),
  );
  return { meter, series, all };
}

export function requireSeries(call: Call, name: RegisterName) {
  const { meter, series, all } = findSeries(call, name);
  if (series) return { meter, series };
  const known = all.map(({ key, unit }) => `${key} in ${exportUnit(unit) || "units"}`).join(", ") || "none";
  const wanted = name.unit ? `${name.register} in ${name.unit}` : name.register;
  throw new G13Error("not-found", `${meter.serial} has no register ${wanted} in the history; it has ${known}`);
}
