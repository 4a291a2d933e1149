import { byteAt, concat, parseHex } from "../../core/bytes";
import { type LocalTime, parseLocalTime } from "../../core/calendar";
import { type Decimal, formatDecimal, inSteps, isEqual, subtract } from "../../core/decimal";
import { G13Error } from "../../core/errors";
import { IO_PORTS, ioPortQuantities, type QuantityId, RESET_COUNTERS } from "../../model/catalogue/quantities";
import { LIMITS } from "../../model/catalogue/settings";
import type { Change, ValueLogName, Write } from "../../model/changes";
import { numberOf, type QuantityReader } from "../../model/quantity-reading";
import { abbCommand, FIRST_TIME, LAST_TIME } from "../../protocol/mbus/abb-commands";
import { CiCode } from "../../protocol/mbus/frame";
import type { DataRecord } from "../../protocol/mbus/record";
import { meterLacks } from "../errors";
import { NUMBER_COMMANDS, RESET_COMMANDS } from "./commands";
import { DEMAND_LOG } from "./demand";
import { type MbusDevice, needsEqBus } from "./device";
import { newestLoadEntries } from "./load-profile";
import { PREVIOUS_VALUES_LOG } from "./previous-values";
import { readSpecial, timeIn } from "./special-readout";

const CLOCK_TOLERANCE_MS = 2000;

/** The changes that M-Bus has no command for, each with its words for the error message. */
const UNSUPPORTED_CHANGES = {
  summerTime: "set summer time",
  ioPortFunction: "configure ports",
  pulseOutput: "configure pulse outputs",
  alarm: "configure alarms",
  previousValuesSettings: "configure previous values",
  loadChannels: "configure load profiles",
  demandSettings: "configure demand",
  tariffInputs: "configure tariff inputs",
  calendar: "write the tariff calendar",
  specialDay: "write special days",
};

function notApplied(evidence: string): G13Error {
  const advice = "its write access may be closed or need a write_password";
  return new G13Error("refused", `the meter acknowledged the command, but ${evidence}; ${advice}`);
}

/** Sends ABB's write commands. A write-protected meter acknowledges and does nothing, so each change is read back. */
export class MbusWriter {
  constructor(
    private readonly device: MbusDevice,
    private readonly reader: QuantityReader,
    private readonly password: Uint8Array | undefined,
  ) {}

  async prepare(change: Change): Promise<Write> {
    if (change.kind in UNSUPPORTED_CHANGES)
      throw needsEqBus(UNSUPPORTED_CHANGES[change.kind as keyof typeof UNSUPPORTED_CHANGES]);
    this.device.requireAbb("be written to");
    if (change.kind === "number") return this.number(change.id, change.value);
    if (change.kind === "reset") return this.reset(change.id);
    if (change.kind === "time") return this.time(change.time);
    if (change.kind === "clear" && change.channel === undefined) return this.clear(change.log);
    throw needsEqBus("clear a single channel");
  }

  private async number(id: QuantityId, value: Decimal): Promise<Write> {
    const [hex, isConfirmed = false, exponent = 0] = NUMBER_COMMANDS[id] ?? [];
    // No captured readout has the tariff source, so a meter with an active tariff is taken to have one.
    const [present] = await this.readNumbers([id === "TARIFF_SOURCE" ? "TARIFF_ACTIVE" : id]);
    if (!hex || !present) throw meterLacks(id);
    const head = parseHex(hex);
    const width = byteAt(head, 0) & 0x0f;
    const digits = inSteps(value, exponent);
    if (typeof digits !== "number" || digits < 0 || digits >= 256 ** width / 2) {
      throw new G13Error("invalid", `${formatDecimal(value)} does not fit the meter's ${id}`);
    }
    const perform = async () => {
      const lowByteFirst = Uint8Array.from({ length: width }, (_, index) => digits >> (8 * index));
      await this.send(concat([head, lowByteFirst]));
      const [after] = await this.readNumbers([id]);
      if (!after && id === "TARIFF_SOURCE") return "the meter acknowledged it, but M-Bus has no way to read it back";
      if (after && isEqual(after, value)) return undefined;
      const hint = id === "TARIFF_ACTIVE" ? " (is its tariff source communication?)" : "";
      throw notApplied(`${id} reads ${after ? formatDecimal(after) : "nothing"}${hint}`);
    };
    return { isConfirmed, perform };
  }

  private async reset(id: QuantityId): Promise<Write> {
    const [hex, isConfirmed = false] = RESET_COMMANDS[id] ?? [];
    // A second quantity can show a reset that the value cannot: a resettable register has a count of its resets,
    // and an input that is high sets its stored state again at once.
    const resetCounter = RESET_COUNTERS[id];
    const input = IO_PORTS.map(ioPortQuantities).find(({ stored }) => stored === id)?.input;
    const watched = [id, resetCounter ?? input ?? id];
    const [before, witnessBefore] = await this.readNumbers(watched);
    if (!hex || !before) throw meterLacks(id);
    const perform = async () => {
      await this.send(parseHex(hex));
      const [after, witness] = await this.readNumbers(watched);
      const hasDropped = after && (after.digits === 0 || subtract(after, before).digits < 0);
      const wasCounted = resetCounter && witness && witnessBefore && !isEqual(witness, witnessBefore);
      const isInputHigh = input && witness?.digits === 1;
      if (hasDropped || wasCounted || isInputHigh) return undefined;
      throw notApplied(`${id} reads ${after ? formatDecimal(after) : "nothing"}`);
    };
    return { isConfirmed, perform };
  }

  private async time(time: LocalTime): Promise<Write> {
    const readClock = () => this.reader.read(["CLOCK"], "foreground");
    const { sent } = await readClock();
    if (!sent?.has("CLOCK")) throw meterLacks("clock");
    if (time < FIRST_TIME || time > LAST_TIME)
      throw new G13Error("invalid", "on M-Bus the year must be from 2000 to 2080");
    const perform = async () => {
      const startedAt = this.device.timers.now();
      await this.send(abbCommand.time(time));
      const { values, takenAt } = await readClock();
      const shown = String(values.get("CLOCK") ?? "no time");
      const aheadMs = (parseLocalTime(shown) ?? 0) - time;
      if (aheadMs >= 0 && aheadMs <= takenAt - startedAt + CLOCK_TOLERANCE_MS) return undefined;
      throw notApplied(`its clock reads ${shown}`);
    };
    return { isConfirmed: true, perform };
  }

  /** Erases a log. The check is that its old entries are gone, since a new one may be stored at any moment. */
  private async clear(log: ValueLogName): Promise<Write> {
    const before = await this.newestStored(log);
    const perform = async () => {
      await this.send(abbCommand.clear(log));
      const after = await this.newestStored(log);
      if (after.some((entry) => before.includes(entry))) throw notApplied("the data is still there");
      return undefined;
    };
    return { isConfirmed: true, perform };
  }

  /** Texts that identify the newest entries of a log. */
  private async newestStored(log: ValueLogName): Promise<string[]> {
    if (log === "load-profile") {
      for (let channel = 1; channel <= LIMITS.loadChannels; channel++) {
        const entries = await newestLoadEntries(this.device, channel);
        if (entries.length > 0) return entries.map(({ time }) => `${channel} ${time}`);
      }
      return [];
    }
    const { what, request, isPeriodEnd } = log === "demand" ? DEMAND_LOG : PREVIOUS_VALUES_LOG;
    const hasEnough = (records: readonly DataRecord[]) => records.some(({ kind }) => kind.storage > 0);
    const records = await readSpecial(this.device, { what, request: request(LAST_TIME), hasEnough });
    return records
      .filter((record) => record.kind.storage > 0 && isPeriodEnd(record))
      .map((record) => String(timeIn(record)));
  }

  private async readNumbers(ids: readonly QuantityId[]): Promise<(Decimal | undefined)[]> {
    const reading = await this.reader.read(ids, "foreground");
    return ids.map((id) => numberOf(reading, id));
  }

  private send(command: Uint8Array): Promise<void> {
    return this.device.talk(async (session) => {
      await session.open();
      if (this.password) await session.send(CiCode.records, abbCommand.password(this.password));
      await session.send(CiCode.records, command);
    });
  }
}
