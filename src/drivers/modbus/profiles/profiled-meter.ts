import type { Priority } from "../../../bus/queue";
import { RetryPolicy } from "../../../bus/retry-policy";
import { G13Error } from "../../../core/errors";
import { type ModbusProfile, wordsOf } from "../../../devices/formats/modbus-schema";
import { QUANTITIES } from "../../../model/catalogue/quantities";
import type { Meter } from "../../../model/meter";
import { measurementsOf, profileKey, quantitiesOf } from "../../../model/profile-keys";
import type { Item, Reading, Value } from "../../../model/quantity-reading";
import type { Readout } from "../../../model/sample";
import type { ModbusAddress } from "../address";
import { ModbusClient } from "../client";
import { requireSerialNumber } from "../identity";
import type { ModbusMaster } from "../master";
import type { ModbusSettings } from "../settings";
import type { ReadRegisters } from "./place-reader";
import { ProfileReader, type ProfileValues } from "./profile-reader";

/** How long a check of the serial number and the settings holds. A swap takes longer, or fails a poll. */
const VERIFICATION_LIFETIME_MS = 10 * 60_000;
const REFUSALS_LIFETIME_MS = 3_600_000;
/** How long the line must be quiet to show that no late answer is left, where no request can show it. */
const LATE_ANSWER_MS = 2200;
const EVERYTHING: ReadonlySet<Item> = new Set([...QUANTITIES.map(({ id }) => id), "records"]);

const isChannel = (key: string) => profileKey(key).kind !== undefined;

function problemOf({ problems }: ProfileValues): G13Error | undefined {
  return problems.length > 0 ? new G13Error("malformed", problems.join("; ")) : undefined;
}

/** A Modbus meter that is read by a device profile. */
export class ProfiledMeter implements Meter {
  readonly quantities = { read: (_items: readonly Item[], priority: Priority) => this.readQuantities(priority) };
  private readonly reader: ProfileReader;
  private readonly retries = new RetryPolicy();
  /** The lengths of the reads that have been sent. */
  private readonly usedCounts = new Set<number>();
  private failures = 0;
  private verifiedUntil = Number.NEGATIVE_INFINITY;
  private refusalsUntil = Number.NEGATIVE_INFINITY;

  constructor(
    private readonly master: ModbusMaster,
    private readonly found: ModbusAddress,
    private readonly line: ModbusSettings,
    private readonly profile: ModbusProfile,
  ) {
    this.reader = new ProfileReader(profile);
  }

  async read(priority: Priority): Promise<Readout> {
    return this.readoutOf(await this.talk((read) => this.reader.read(read, isChannel), priority));
  }

  async ping(): Promise<void> {
    await this.talk(async (read) => {
      const [first] = this.reader.placesFor(isChannel);
      if (first) await read(first.function ?? this.profile.read.function, first.address, wordsOf(first));
    }, "background");
  }

  /** Undefined for a meter that answers, but tells none. */
  readSerialNumber(): Promise<string | undefined> {
    return this.talk((read) => this.reader.readSerialNumber(read), "foreground");
  }

  private async readQuantities(priority: Priority): Promise<Reading> {
    const all = await this.talk((read) => this.reader.read(read), priority);
    const values: Map<Item, Value> = quantitiesOf(all.amounts);
    const { serialNumber } = this.found.identity;
    if (serialNumber !== undefined) values.set("SERIAL_NR", serialNumber);
    const readout = this.readoutOf(all);
    const { takenAt, problem } = readout;
    return { takenAt, covers: EVERYTHING, values: values as Reading["values"], readout, problem };
  }

  private readoutOf(values: ProfileValues): Readout {
    const { amounts, warnings } = values;
    return { takenAt: this.now(), measurements: measurementsOf(amounts), problem: problemOf(values), warnings };
  }

  private now(): number {
    return this.master.line.timers.now();
  }

  private talk<Result>(action: (read: ReadRegisters) => Promise<Result>, priority: Priority): Promise<Result> {
    const { master, retries } = this;
    return retries.runWithRetries(master.queue, priority, async (useLongTimeout) => {
      const client = new ModbusClient(master, this.found.address, this.line, retries, useLongTimeout);
      const read: ReadRegisters = (code, start, count) => {
        this.usedCounts.add(count);
        return client.readIfPresent(code, start, count);
      };
      try {
        if (this.failures > 0 && !master.numbersRequests) await this.outwaitLateAnswers(client);
        if (this.now() >= this.verifiedUntil) await this.verify(read);
        const result = await action(read);
        this.failures = 0;
        return result;
      } catch (error) {
        this.verifiedUntil = Number.NEGATIVE_INFINITY;
        if (master.line.connection.isOpen) this.failures++;
        throw error;
      }
    });
  }

  /**
   * An RTU answer does not say which registers it holds, so a late one could pass for the next. A meter answers in
   * order, though: once a read of a length that no other has is answered, nothing older is still to come.
   */
  private async outwaitLateAnswers(client: ModbusClient): Promise<void> {
    const plan = this.reader.places.plan(this.reader.placesFor(isChannel));
    const parts = plan.flatMap(({ code, start, places }) =>
      places.map((place) => ({ code, start, count: place.address + wordsOf(place) - start })),
    );
    const unlike = parts.filter(
      ({ count }) => !this.usedCounts.has(count) && !plan.some((read) => read.count === count),
    );
    const probe = unlike[this.failures % unlike.length] ?? parts[0];
    if (probe) await client.readIfPresent(probe.code, probe.start, probe.count);
    if (unlike.length === 0) await this.master.line.drain(LATE_ANSWER_MS, 2 * LATE_ANSWER_MS);
  }

  private async verify(read: ReadRegisters): Promise<void> {
    const { address, identity } = this.found;
    if (identity.serialNumber !== undefined && this.profile.serial) {
      requireSerialNumber(await this.reader.readSerialNumber(read), identity.serialNumber, address);
    }
    await this.reader.readSettings(read);
    if (this.now() >= this.refusalsUntil) {
      this.reader.forgetRefusals();
      this.refusalsUntil = this.now() + REFUSALS_LIFETIME_MS;
    }
    this.verifiedUntil = this.now() + VERIFICATION_LIFETIME_MS;
  }
}
