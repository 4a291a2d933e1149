import { concat } from "../../core/bytes";
import { QUANTITIES, type Quantity } from "../../meter/catalogue/quantities";
import { ABB, ELECTRICITY, type Identity } from "../../protocol/mbus/identity";
import type { ElectricityMeter } from "../electricity-meter";
import { Field, writeRecord } from "./record-writer";
import { type Answer, type MbusApplication, variableData } from "./slave";

const VENDOR = 0x7f;
const FD = 0x7d;
const GOOD = 0x00;
const NO_DATA = 0x15;

/** Data field and codes of each quantity, as in captures from real meters. */
const RECORDS: Record<string, readonly [field: number, ...codes: number[]]> = {
  energy: [Field.bcd12, 0x04],
  power: [Field.int32, 0x29],
  voltage: [Field.int32, FD, 0x48],
  current: [Field.int32, FD, 0x59],
  frequency: [Field.bcd4, VENDOR, 0x59],
  "power factor": [Field.int16, VENDOR, 0x60],
  "power angle": [Field.int16, VENDOR, 0x52],
  "voltage angle": [Field.int16, VENDOR, 0x42],
  "current angle": [Field.int16, VENDOR, 0x4a],
  quadrant: [Field.int8, VENDOR, 0x17],
  "CT numerator": [Field.int32, VENDOR, 0x20],
  "VT numerator": [Field.int32, VENDOR, 0x21],
  "CT denominator": [Field.int32, VENDOR, 0x22],
  "VT denominator": [Field.int32, VENDOR, 0x23],
  "CO2 factor": [Field.int32, VENDOR, 0x24],
  "currency factor": [Field.int32, VENDOR, 0x25],
  "error flag word": [Field.int64, VENDOR, 0x26],
  "warning flag word": [Field.int64, VENDOR, 0x27],
  "information flag word": [Field.int64, VENDOR, 0x28],
  "power fail counter": [Field.int32, VENDOR, 0x18],
  "power outage time": [Field.bcd12, VENDOR, 0x6c],
  "firmware version": [Field.text, FD, 0x0e],
  "type designation": [Field.text, VENDOR, 0x2a],
};

const KINDS = [undefined, "reactive", "apparent"];
const PHASES = ["L1", "L2", "L3", "N", "L1-L2", "L2-L3", "L1-L3"];
const RECORD_KEY = /^(?:(reactive|apparent) )?(.+?)(?: (import|export|net))?(?: (L[\dL-]+|N))?(?: T(\d))?$/;

/** The order of a readout: each group begins a telegram. */
const GROUPS = [
  /^ACTIVE_ENERGY_(IM|EX)PORT_T|^TRAFO|^SYSTEM|^FIRMWARE|^TYPE/,
  /POWER_(TOTAL|L\d)$|^VOLTAGE|^CURRENT_[LN]|^FREQ|^POWER_|ANGLE|QUADRANT/,
  /./,
];
const MOST_RECORD_BYTES = 234;

/** Days, hours, minutes and seconds as one run of digits. */
function durationDigits(seconds: number): number {
  const [days, hours, minutes] = [seconds / 86400, (seconds / 3600) % 24, (seconds / 60) % 60].map(Math.floor);
  return (((days ?? 0) * 100 + (hours ?? 0)) * 100 + (minutes ?? 0)) * 100 + (seconds % 60);
}

/** The standard readout of an ABB EQ meter. */
export class AbbApplication implements MbusApplication {
  readonly identity: Identity;
  readonly description: string;
  private readonly telegrams: Quantity[][] = [];

  constructor(private readonly meter: ElectricityMeter) {
    this.identity = { id: meter.spec.serialNumber, manufacturer: ABB, version: 0x20, medium: ELECTRICITY };
    this.description = `ABB_${meter.spec.serialNumber} (${meter.spec.model.label})`;
    // A direct-connected meter sends transformer ratios too, marked as not available.
    const sent = QUANTITIES.filter((entry) => entry.mbus && (this.has(entry) || entry.id.startsWith("TRAFO")));
    const groups = Map.groupBy(sent, ({ id }) => GROUPS.findIndex((pattern) => pattern.test(id)));
    for (const index of GROUPS.keys()) this.pack(groups.get(index) ?? []);
  }

  telegram(index: number, accessNumber: number): Answer | undefined {
    const entries = this.telegrams[index];
    if (!entries) return undefined;
    if (index === 0) this.meter.sample();
    const trailer = Uint8Array.of(index < this.telegrams.length - 1 ? 0x1f : 0x0f);
    return variableData(this.identity, accessNumber, concat([...entries.map((entry) => this.record(entry)), trailer]));
  }

  private has(entry: Quantity): boolean {
    return this.meter.quantities.includes(entry);
  }

  private pack(entries: readonly Quantity[]): void {
    let room = 0;
    for (const entry of entries) {
      const { length } = this.record(entry);
      if (length > room) {
        this.telegrams.push([]);
        room = MOST_RECORD_BYTES;
      }
      this.telegrams.at(-1)?.push(entry);
      room -= length;
    }
  }

  private record(entry: Quantity): Uint8Array {
    const [, kind, name = "", direction, phase, tariff] = RECORD_KEY.exec(entry.mbus ?? "") ?? [];
    const definition = RECORDS[name];
    if (!definition) throw new Error(`the simulator has no M-Bus record for ${entry.id}`);
    const [field, ...codes] = definition;
    const subunit = direction === "net" ? 6 + KINDS.indexOf(kind) : 2 * KINDS.indexOf(kind) + +(direction === "export");
    if (phase) codes.push(VENDOR, PHASES.indexOf(phase) + 1);
    if (!this.has(entry)) return writeRecord(field, [...codes, NO_DATA], 0);
    const value = this.meter.value(entry);
    let data = typeof value === "string" ? value : value.digits;
    if (entry.id === "POWER_OUTAGE_TIME") data = durationDigits(Number(data));
    const place = { subunit, tariff: Number(tariff ?? 0) };
    return writeRecord(direction === "net" ? Field.int64 : field, [...codes, GOOD], data, place);
  }
}
