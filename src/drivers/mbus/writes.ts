import { byteAt, concat, parseHex } from "../../core/bytes";
import { type LocalTime, parseLocalTime } from "../../core/calendar";
import { type Decimal, formatDecimal, inSteps, isEqual, subtract } from "../../core/decimal";
import { G13Error } from "../../core/errors";
import { IO_PORTS, ioPortQuantities, type QuantityId, RESET_COUNTERS } from "../../model/catalogue/quantities";
import { LIMITS } from "../../model/catalogue/settings";
import type { Change, ValueLogName, Write } from "../../model/changes";
import { numberOf, type QuantityReader } from "../../model/quantity-reading";
import { abbCommand, abbRequest, FIRST_TIME, LAST_TIME } from "../../protocol/mbus/abb-commands";
import { CiCode } from "../../protocol/mbus/frame";
import type { DataRecord } from "../../protocol/mbus/record";
import { NUMBER_COMMANDS, RESET_COMMANDS } from "./commands";
import { type MbusDevice, needsEqBus } from "./device";
import { newestLoadEntries } from "./load-profile";
import { endsDemandPeriod, endsPreviousValues } from "./periods";
import { readSpecial, timeIn } from "./special-readout";

const CLOCK_TOLERANCE_MS = 2000;

const BEYOND_MBUS = {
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

function notTaken(evidence: string): G13Error {
  const advice = "its write access may be closed or need a write_password";
  return new G13Error("refused", `the meter acknowledged the command, but ${evidence}; ${advice}`);
}

function lacks(what: string): G13Error {
  return new G13Error("unsupported", `the meter has no ${what}`);
}

/** ABB's write commands. A closed meter acknowledges and does nothing, so each is read back. */
export class MbusWriter {
  constructor(
    private readonly device: MbusDevice,
    private readonly reader: QuantityReader,
    private readonly password: Uint8Array | undefined,
  ) {}

  async prepare(change: Change): Promise<Write> {
    if (change.kind in BEYOND_MBUS) throw needsEqBus(BEYOND_MBUS[change.kind as keyof typeof BEYOND_MBUS]);
    this.device.requireAbb("be written to");
    if (change.kind === "number") return this.number(change.id, change.value);
    if (change.kind === "reset") return this.reset(change.id);
    if (change.kind === "time") return this.time(change.time);
    if (change.kind === "clear" && change.channel === undefined) return this.clear(change.log);
    throw needsEqBus("clear a single channel");
  }

  private async number(id: QuantityId, value: Decimal): Promise<Write> {
    const [hex, isConfirmed = false, exponent = 0] = NUMBER_COMMANDS[id] ?? [];
    // No captured readout has the tariff source, so a tariff stands for it.
    const [present] = await this.numbers([id === "TARIFF_SOURCE" ? "TARIFF_ACTIVE" : id]);
    if (!hex || !present) throw lacks(id);
    const head = parseHex(hex);
    const width = byteAt(head, 0) & 0x0f;
    const digits = inSteps(value, exponent);
    if (typeof digits !== "number" || digits < 0 || digits >= 256 ** width / 2) {
      throw new G13Error("invalid", `${formatDecimal(value)} does not fit the meter's ${id}`);
    }
    const perform = async () => {
      await this.send(concat([head, Uint8Array.from({ length: width }, (_, index) => digits >> (8 * index))]));
      const [after] = await this.numbers([id]);
      if (!after && id === "TARIFF_SOURCE") return "the meter acknowledged it, but M-Bus has no way to read it back";
      if (after && isEqual(after, value)) return undefined;
      const hint = id === "TARIFF_ACTIVE" ? " (is its tariff source communication?)" : "";
      throw notTaken(`${id} reads ${after ? formatDecimal(after) : "nothing"}${hint}`);
    };
    return { isConfirmed, perform };
  }

  private async reset(id: QuantityId): Promise<Write> {
    const [hex, isConfirmed = false] = RESET_COMMANDS[id] ?? [];
    // The count of resets shows one that the register itself cannot. A high input sets its stored state again at once.
    const input = IO_PORTS.map(ioPortQuantities).find(({ stored }) => stored === id)?.input;
    const watched = [id, RESET_COUNTERS[id] ?? input ?? id];
    const [before, countBefore] = await this.numbers(watched);
    if (!hex || !before) throw lacks(id);
    const perform = async () => {
      await this.send(parseHex(hex));
      const [after, witness] = await this.numbers(watched);
      const hasDropped = after && (after.digits === 0 || subtract(after, before).digits < 0);
      const wasCounted = RESET_COUNTERS[id] && witness && countBefore && !isEqual(witness, countBefore);
      if (hasDropped || wasCounted || (input && witness?.digits === 1)) return undefined;
      throw notTaken(`${id} reads ${after ? formatDecimal(after) : "nothing"}`);
    };
    return { isConfirmed, perform };
  }

  private async time(time: LocalTime): Promise<Write> {
    const readClock = () => this.reader.read(["CLOCK"], "foreground");
    if (!(await readClock()).sent?.has("CLOCK")) throw lacks("clock");
    if (time < FIRST_TIME || time > LAST_TIME)
      throw new G13Error("invalid", "on M-Bus the year must be from 2000 to 2080");
    const perform = async () => {
      const startedAt = this.device.timers.now();
      await this.send(abbCommand.time(time));
      const { values, takenAt } = await readClock();
      const shown = String(values.get("CLOCK") ?? "no time");
      const aheadMs = (parseLocalTime(shown) ?? 0) - time;
      if (aheadMs >= 0 && aheadMs <= takenAt - startedAt + CLOCK_TOLERANCE_MS) return undefined;
      throw notTaken(`its clock reads ${shown}`);
    };
    return { isConfirmed: true, perform };
  }

  /** A new entry may be stored at any moment, so it is the old ones that must be gone. */
  private async clear(history: ValueLogName): Promise<Write> {
    const before = await this.newestStored(history);
    const perform = async () => {
      await this.send(abbCommand.clear(history));
      if ((await this.newestStored(history)).some((entry) => before.includes(entry)))
        throw notTaken("the data is still there");
      return undefined;
    };
    return { isConfirmed: true, perform };
  }

  private async newestStored(history: ValueLogName): Promise<string[]> {
    if (history === "load-profile") {
      for (let channel = 1; channel <= LIMITS.loadChannels; channel++) {
        const entries = await newestLoadEntries(this.device, channel);
        if (entries.length > 0) return entries.map(({ time }) => `${channel} ${time}`);
      }
      return [];
    }
    const isEnd = history === "demand" ? endsDemandPeriod : endsPreviousValues;
    const request = (history === "demand" ? abbRequest.demand : abbRequest.previousValues)(LAST_TIME);
    const hasEnough = (records: readonly DataRecord[]) => records.some(({ kind }) => kind.storage > 0);
    const records = await readSpecial(this.device, { what: history.replace("-", " "), request, hasEnough });
    return records.filter((record) => record.kind.storage > 0 && isEnd(record)).map((record) => String(timeIn(record)));
  }

  private async numbers(ids: readonly QuantityId[]): Promise<(Decimal | undefined)[]> {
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
