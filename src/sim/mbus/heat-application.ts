import { concat } from "../../core/bytes";
import { localFields } from "../../core/calendar";
import { type Identity, manufacturerCode } from "../../protocol/mbus/identity";
import { INSTALLED_AT, type Load, Wave } from "../wave";
import { Field, writeRecord } from "./record-writer";
import { type Answer, type MbusApplication, variableData } from "./slave";

const HEAT_OUTLET = 0x04;
const FLOW_CELSIUS = 68;
const COOLING_KELVIN = 27;
/** The heat capacity of water. */
const WATT_HOURS_PER_LITRE_KELVIN = 1.163;

/** A local time in the M-Bus date and time format, type F. */
function typeF(epochMs: number): number {
  const { year, month, day, hour, minute } = localFields(epochMs);
  const date = (((year % 100) >> 3) << 12) | (month << 8) | (((year % 100) & 7) << 5) | day;
  const century = 1;
  return date * 0x10000 + (century << 13) + (hour << 8) + minute;
}

/** A heat meter of a made-up vendor, SIM, that uses standard records only. */
export class HeatApplication implements MbusApplication {
  readonly identity: Identity;
  readonly description: string;

  constructor(
    id: string,
    private readonly wallClock: () => number,
    private readonly litresPerHour: Load = new Wave(260, Number(id) % 97),
  ) {
    this.identity = { id, manufacturer: manufacturerCode("SIM"), version: 1, medium: HEAT_OUTLET };
    this.description = `SIM_${id} (heat meter)`;
  }

  telegram(index: number, accessNumber: number): Answer | undefined {
    if (index > 0) return undefined;
    const now = this.wallClock();
    const newYear = new Date(localFields(now).year, 0, 1).getTime();
    const litres = (until: number) => this.litresPerHour.integral(INSTALLED_AT, Math.max(INSTALLED_AT, until));
    const heat = (volume: number) => volume * COOLING_KELVIN * WATT_HOURS_PER_LITRE_KELVIN;
    const flow = this.litresPerHour.at(now);
    const flowTemperature = Math.round(10 * FLOW_CELSIUS + flow / 20);
    const records = [
      writeRecord(Field.bcd8, [0x78], Number(this.identity.id)),
      writeRecord(Field.int32, [0x06], Math.floor(heat(litres(now)) / 1000)),
      writeRecord(Field.int32, [0x13], Math.floor(litres(now))),
      writeRecord(Field.int32, [0x2b], Math.round(heat(flow))),
      writeRecord(Field.int16, [0x3b], Math.round(flow)),
      writeRecord(Field.int16, [0x5a], flowTemperature),
      writeRecord(Field.int16, [0x5e], flowTemperature - 10 * COOLING_KELVIN),
      writeRecord(Field.int16, [0x62], 10 * COOLING_KELVIN),
      writeRecord(Field.int32, [0x6d], typeF(now)),
      writeRecord(Field.int32, [0x06], Math.floor(heat(litres(newYear)) / 1000), { storage: 1 }),
      writeRecord(Field.int32, [0x6d], typeF(newYear), { storage: 1 }),
    ];
    return variableData(this.identity, accessNumber, concat(records));
  }
}
