import { parseLocalTime } from "../../core/calendar";
import { G13Error } from "../../core/errors";
import type { Capability } from "../../model/catalogue/parameters";
import {
  IO_PORTS,
  ioPortQuantities,
  QUANTITIES,
  type QuantityId,
  quantitiesInResource,
} from "../../model/catalogue/quantities";
import { LIMITS } from "../../model/catalogue/settings";
import type { DetailReaders, Harmonics, Support } from "../../model/details";
import type { QuantityReader, Reading } from "../../model/quantity-reading";
import { isAbbElectricity } from "../../protocol/mbus/abb";
import { abbRequest } from "../../protocol/mbus/abb-commands";
import { decimalIn } from "../../protocol/mbus/record";
import { NUMBER_COMMANDS, RESET_COMMANDS } from "./commands";
import { type MbusDevice, needsEqBus } from "./device";
import { abbQuantityOf } from "./record-index";
import { readSpecial } from "./special-readout";

async function readHarmonics(device: MbusDevice, kind: "voltage" | "current"): Promise<Harmonics> {
  const records = await readSpecial(device, { what: `${kind} harmonics`, request: abbRequest.harmonics(kind) });
  // Number 0 is the THD.
  const byLine = Map.groupBy(records, (record) => abbQuantityOf({ ...record.kind, qualifiers: ["number 0"] }));
  const lines = quantitiesInResource(`harmonics/${kind}`).flatMap(({ id }) => {
    const order = (number: number) =>
      decimalIn(byLine.get(id)?.find(({ kind }) => kind.qualifiers.includes(`number ${number}`)));
    const orders = Array.from({ length: LIMITS.harmonics - 1 }, (_, index) => order(index + 2));
    return byLine.has(id) ? [[id, { thd: order(0), orders }] as const] : [];
  });
  if (lines.length === 0) throw new G13Error("unsupported", `the meter has no ${kind} harmonics`);
  return new Map(lines);
}

/** What a readout does not show follows from it: ABB meters with a clock keep history, and platinum ones harmonics. */
function supportOf({ values, sent }: Reading, isAbb: boolean): Support {
  const read = new Set<Capability>([...values.keys(), "mbus", "records"]);
  if (sent?.has("CLOCK")) read.add("CLOCK");
  if (IO_PORTS.some((port) => values.has(ioPortQuantities(port).output))) read.add("outputs");
  if (!isAbb) return { read, reset: new Set(), write: new Set() };
  const histories = read.has("CLOCK") ? (["previous-values", "demand", "load-profile"] as const) : [];
  const isPlatinum = /^\w+ 5/.test(String(values.get("TYPE_DESIGNATION")));
  const thds = QUANTITIES.filter(
    ({ id }) => isPlatinum && id.startsWith("THD_") && values.has(id.slice(4) as QuantityId),
  );
  for (const more of [...histories, ...thds.map(({ id }) => id), "system-log", "event-log", "quality-log"] as const)
    read.add(more);
  const among = (commands: object) => [...read].filter((capability) => capability in commands);
  const write = new Set(among({ ...NUMBER_COMMANDS, CLOCK: true, outputs: true }));
  if (read.has("TARIFF_ACTIVE")) write.add("TARIFF_SOURCE");
  return { read, reset: new Set([...among(RESET_COMMANDS), ...histories]), write };
}

export function mbusDetails(device: MbusDevice, reader: QuantityReader): DetailReaders {
  const beyondMbus = (what: string) => () => Promise.reject(needsEqBus(`read ${what}`));
  return {
    async support() {
      const reading = await reader.read(
        QUANTITIES.map(({ id }) => id),
        "foreground",
      );
      return supportOf(reading, isAbbElectricity(device.target.identity));
    },
    async clock() {
      const { values, sent, problem } = await reader.read(["CLOCK"], "foreground");
      if (!sent?.has("CLOCK")) throw problem ?? new G13Error("unsupported", "the meter has no clock");
      return { time: parseLocalTime(String(values.get("CLOCK"))) };
    },
    voltageHarmonics: () => readHarmonics(device, "voltage"),
    currentHarmonics: () => readHarmonics(device, "current"),
    ioPortFunctions: beyondMbus("the I/O configuration"),
    pulseOutputs: beyondMbus("the pulse configuration"),
    alarms: beyondMbus("the alarm configuration"),
    previousValuesSettings: beyondMbus("the configuration of previous values"),
    loadChannels: beyondMbus("the load profile configuration"),
    demandSettings: beyondMbus("the demand configuration"),
    tariffInputs: beyondMbus("the tariff inputs"),
    calendar: beyondMbus("the tariff calendar"),
    specialDays: beyondMbus("special days"),
  };
}
