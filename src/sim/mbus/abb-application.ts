import { concat, toHex } from "../../core/bytes";
import { parseLocalTime } from "../../core/calendar";
import { formatDecimal } from "../../core/decimal";
import { QUANTITIES, type Quantity, RESET_COUNTERS } from "../../model/catalogue/quantities";
import { CiCode } from "../../protocol/mbus/frame";
import { ABB, ELECTRICITY, type Identity } from "../../protocol/mbus/identity";
import type { DataRecord } from "../../protocol/mbus/record";
import { decimalIn, timeText } from "../../protocol/mbus/record";
import { readRecords } from "../../protocol/mbus/records";
import type { ElectricityMeter } from "../electricity/meter";
import type { Faults } from "../faults";
import { specialReadout, type Telegrams } from "./abb-readouts";
import { packIntoTelegrams, quantityRecord } from "./abb-records";
import { type Answer, type MbusApplication, variableData } from "./slave";

/** The groups of quantities in the standard readout, in order. Each group begins a new telegram. */
const READOUT_GROUPS = [
  /^ACTIVE_ENERGY_(IM|EX)PORT_T|^TRAFO|^SYSTEM|^FIRMWARE|^TYPE|^CLOCK|^TARIFF/,
  /POWER_(TOTAL|L\d)$|^VOLTAGE|^CURRENT_[LN]|^FREQ|^POWER_|ANGLE|QUADRANT/,
  /^IO_/,
  /./,
];
const NOT_IN_READOUT = /^THD_|^HARDWARE|^TARIFF_SOURCE/;
const CLEAR_ACTION = 0x07;
/** The bytes kept free in each telegram, for a firmware version that an update has made longer. */
const SPARE_BYTES = 4;

function kindOf(record: DataRecord | undefined): string {
  const { quantity, subunit, storage, tariff, qualifiers } = record?.kind ?? {};
  return JSON.stringify([quantity, subunit, storage, tariff, qualifiers]);
}

/** An ABB EQ meter's readouts and commands. */
export class AbbApplication implements MbusApplication {
  readonly identity: Identity;
  readonly description: string;
  /** The quantities in each telegram of the standard readout. */
  private readonly standard: Quantity[][];
  /** The special readout in progress. `next` is made one telegram ahead, to know whether more follow. */
  private special: { telegrams: Telegrams; next: Uint8Array | undefined } | undefined;

  constructor(readonly meter: ElectricityMeter) {
    this.identity = { id: meter.spec.serialNumber, manufacturer: ABB, version: 0x20, medium: ELECTRICITY };
    this.description = `ABB_${meter.spec.serialNumber} (${meter.spec.model.label})`;
    // A direct-connected meter sends transformer ratios too, marked as not available.
    const sent = QUANTITIES.filter(
      (entry) => entry.mbus && !NOT_IN_READOUT.test(entry.id) && (this.has(entry) || entry.id.startsWith("TRAFO")),
    );
    const groups = Map.groupBy(sent, ({ id }) => READOUT_GROUPS.findIndex((pattern) => pattern.test(id)));
    const sized = (index: number) =>
      (groups.get(index) ?? []).map((entry) => ({ entry, length: this.record(entry).length }));
    this.standard = [...READOUT_GROUPS.keys()].flatMap((index) =>
      packIntoTelegrams(sized(index), SPARE_BYTES).map((part) => part.map(({ entry }) => entry)),
    );
  }

  reset(): void {
    this.special = undefined;
  }

  telegram(index: number, accessNumber: number): Answer | undefined {
    const answer = (records: Uint8Array[], hasMore: boolean) =>
      variableData(this.identity, accessNumber, concat([...records, Uint8Array.of(hasMore ? 0x1f : 0x0f)]));
    if (this.special) {
      const { telegrams, next: records = new Uint8Array(0) } = this.special;
      const next = telegrams.next().value;
      this.special = next && { telegrams, next };
      return answer([records], next !== undefined);
    }
    const entries = this.standard[index];
    if (index === 0) this.meter.catchUp();
    if (!entries) return undefined;
    const records = entries.map((entry) => this.record(entry));
    return answer(records, index < this.standard.length - 1);
  }

  command(ci: number, data: Uint8Array, faults: Faults): void {
    if (ci !== CiCode.records) return;
    this.meter.catchUp();
    const telegrams = specialReadout(this.meter, data);
    if (telegrams) {
      this.special = { telegrams, next: telegrams.next().value };
      return;
    }
    if (faults.closed) return;
    const wasClearCommand = this.clearDataLog(toHex(data));
    if (!wasClearCommand) this.write(data);
  }

  /** Carries out a command that clears a data log. Returns false for any other command. */
  private clearDataLog(hex: string): boolean {
    const { dataLogs } = this.meter;
    if (hex === "00FFF98207") dataLogs?.demand.configure(dataLogs.demand.settings);
    else if (hex === "00FFF98307") dataLogs?.previousValues.configure({});
    else if (hex === "00FFF98407") for (const channel of dataLogs?.load ?? []) channel.clear();
    else return false;
    return true;
  }

  /** Carries out a write, which is a record like the one it changes: with a new value, or with the action "clear". */
  private write(data: Uint8Array): void {
    const decode = (bytes: Uint8Array) => readRecords(bytes, this.identity).records[0];
    const command = decode(data);
    const candidates = this.meter.quantities.filter(({ id, mbus }) => mbus && !id.startsWith("HARDWARE"));
    const id = candidates.find((entry) => kindOf(decode(this.record(entry))) === kindOf(command))?.id;
    if (!id || !command) return;
    const time = timeText(command.value);
    const number = decimalIn(command);
    if (time) this.meter.setTime(parseLocalTime(time) ?? this.meter.localTime);
    else if (number) this.meter.tryWrite(id, Number(formatDecimal(number)));
    else if (data.at(-1) === CLEAR_ACTION && RESET_COUNTERS[id]) this.meter.resetEnergy(id);
    else if (data.at(-1) === CLEAR_ACTION) this.meter.tryWrite(id, 0);
  }

  private has(entry: Quantity): boolean {
    return this.meter.quantities.includes(entry);
  }

  private record(entry: Quantity): Uint8Array {
    return quantityRecord(entry, this.has(entry) ? this.meter.value(entry) : undefined);
  }
}
