import { parseLocalTime } from "../../core/calendar";
import type { Decimal } from "../../core/decimal";
import { QUANTITIES, quantitiesInResource } from "../../model/catalogue/quantities";
import { LIMITS } from "../../model/catalogue/settings";
import type { DetailReaders, Harmonics } from "../../model/details";
import type { QuantityReader } from "../../model/quantity-reading";
import { isAbbElectricity } from "../../protocol/mbus/abb";
import { abbRequest } from "../../protocol/mbus/abb-commands";
import { numberQualifier } from "../../protocol/mbus/abb-qualifiers";
import { type DataRecord, decimalIn } from "../../protocol/mbus/record";
import { meterLacks } from "../errors";
import { type MbusDevice, needsEqBus } from "./device";
import { abbQuantityOf } from "./record-index";
import { readSpecial } from "./special-readout";
import { supportOf } from "./support";

/** ABB sends the THD as harmonic number 0. */
const THD_NUMBER = 0;

function harmonicIn(records: readonly DataRecord[], number: number): Decimal | undefined {
  return decimalIn(records.find(({ kind }) => kind.qualifiers.includes(numberQualifier(number))));
}

async function readHarmonics(device: MbusDevice, kind: "voltage" | "current"): Promise<Harmonics> {
  const records = await readSpecial(device, { what: `${kind} harmonics`, request: abbRequest.harmonics(kind) });
  const thdOf = (record: DataRecord) => abbQuantityOf({ ...record.kind, qualifiers: [numberQualifier(THD_NUMBER)] });
  const recordsByThd = Map.groupBy(records, thdOf);
  const harmonics = new Map();
  for (const { id } of quantitiesInResource(`harmonics/${kind}`)) {
    const own = recordsByThd.get(id);
    if (!own) continue;
    const orders = Array.from({ length: LIMITS.harmonics - 1 }, (_, index) => harmonicIn(own, index + 2));
    harmonics.set(id, { thd: harmonicIn(own, THD_NUMBER), orders });
  }
  if (harmonics.size === 0) throw meterLacks(`${kind} harmonics`);
  return harmonics;
}

export function mbusDetails(device: MbusDevice, reader: QuantityReader): DetailReaders {
  const unsupported = (what: string) => () => Promise.reject(needsEqBus(`read ${what}`));
  return {
    async support() {
      const ids = QUANTITIES.map(({ id }) => id);
      const reading = await reader.read(ids, "foreground");
      return supportOf(reading, isAbbElectricity(device.target.identity));
    },
    async clock() {
      const { values, sent, problem } = await reader.read(["CLOCK"], "foreground");
      if (!sent?.has("CLOCK")) throw problem ?? meterLacks("clock");
      return { time: parseLocalTime(String(values.get("CLOCK"))) };
    },
    voltageHarmonics: () => readHarmonics(device, "voltage"),
    currentHarmonics: () => readHarmonics(device, "current"),
    ioPortFunctions: unsupported("the I/O configuration"),
    pulseOutputs: unsupported("the pulse configuration"),
    alarms: unsupported("the alarm configuration"),
    previousValuesSettings: unsupported("the configuration of previous values"),
    loadChannels: unsupported("the load profile configuration"),
    demandSettings: unsupported("the demand configuration"),
    tariffInputs: unsupported("the tariff inputs"),
    calendar: unsupported("the tariff calendar"),
    specialDays: unsupported("special days"),
  };
}
