import type { Priority } from "../../bus/queue";
import { MAX_TRIES } from "../../bus/retry-policy";
import { toHex } from "../../core/bytes";
import { G13Error } from "../../core/errors";
import { sleep, type Timers } from "../../core/timers";
import { QUANTITIES, type QuantityId, quantity } from "../../model/catalogue/quantities";
import type { Item, MbusHeader, QuantityReader, Reading, Records, Value } from "../../model/quantity-reading";
import { isAbbElectricity } from "../../protocol/mbus/abb";
import { describeRecord } from "../../protocol/mbus/describe";
import { Address } from "../../protocol/mbus/frame";
import { manufacturerName } from "../../protocol/mbus/identity";
import { decimalIn, isEnergy } from "../../protocol/mbus/record";
import { ApplicationError, type Telegram } from "../../protocol/mbus/telegram";
import type { MbusDevice } from "./device";
import { RecordIndex } from "./record-index";
import { readTelegrams, type TelegramSeries } from "./telegram-series";

/** Which quantities the meter has, and under which key. Knowing what it lacks lets a readout stop early. */
interface Layout {
  keys: Map<QuantityId, string>;
  learnedAt: number;
}

const LAYOUT_LIFETIME_MS = 3_600_000;
const BUSY_PAUSE_MS = 1000;
const BACK_OFF_MS = 300_000;

/** Whether no present values follow this telegram. ABB meters go on from theirs to all the months they have stored. */
function isPastPresentValues({ identity, records, moreFollows }: Telegram): boolean {
  if (!moreFollows) return true;
  const hasStoredEnergy = records.some((record) => record.kind.storage > 0 && isEnergy(record.kind));
  return isAbbElectricity(identity) && hasStoredEnergy && records.every((record) => record.kind.storage > 0);
}

function allRecords(telegrams: readonly Telegram[]): Records {
  const leftovers = telegrams
    .map(({ manufacturerData, unread }) => manufacturerData ?? unread?.bytes)
    .filter((bytes) => bytes !== undefined);
  return {
    records: telegrams.flatMap(({ records }) => records.map(describeRecord)),
    unread: leftovers.filter((bytes) => bytes.length > 0).map((bytes) => toHex(bytes)),
  };
}

function resolutions(telegrams: readonly Telegram[]): (number | undefined)[] {
  return telegrams.flatMap(({ records }) => records.map((record) => decimalIn(record)?.exponent));
}

/** The G13's number for the way a meter is addressed. */
function addressingModeOf(address: number | string): number {
  if (typeof address === "string") return Address.selected;
  return address === Address.anyone ? 0xff : address;
}

/** The present values of a meter of any vendor, from its standard readout. */
export class MbusReader implements QuantityReader {
  private readonly timers: Timers;
  private layout: Layout | undefined;
  /** The keys of the quantities seen in the last whole readout and since. They are kept when the layout expires. */
  private readonly seenKeys = new Set<string>();
  private backOffUntil = Number.NEGATIVE_INFINITY;

  constructor(private readonly device: MbusDevice) {
    this.timers = device.timers;
  }

  async read(items: readonly Item[], priority: Priority): Promise<Reading> {
    if (this.layout && this.timers.now() - this.layout.learnedAt > LAYOUT_LIFETIME_MS) this.layout = undefined;
    for (let tries = 1; this.timers.now() >= this.backOffUntil; tries++) {
      const series = await this.readSeries(items, priority);
      const error = series.telegrams.at(-1)?.applicationError;
      const mayRetry = tries < MAX_TRIES;
      if (!error) {
        if (mayRetry && this.mayHaveSkipped(series)) continue;
        return this.toReading(series, items);
      }
      if (error.code === ApplicationError.tooManyReadouts) this.backOffUntil = this.timers.now() + BACK_OFF_MS;
      else if (error.code === ApplicationError.busy && mayRetry) await sleep(this.timers, BUSY_PAUSE_MS);
      else throw new G13Error("meter-error", `the meter reports an application error: ${error.reason}`);
    }
    const retryAfterMs = this.backOffUntil - this.timers.now();
    throw new G13Error("meter-error", "the meter reports too many readouts; set its min_interval", { retryAfterMs });
  }

  /**
   * Checks that the meter is there. An acknowledgement does not say who sent it, so after any failure it takes a
   * readout.
   */
  async ping(): Promise<void> {
    if (!this.device.isVerified) await this.read(["SERIAL_NR"], "background");
    else await this.device.talk((session) => session.resetOrSelect(), "background");
  }

  private readSeries(items: readonly Item[], priority: Priority): Promise<TelegramSeries> {
    return this.device.talk(async (session) => {
      await session.open();
      await session.sendPreparations();
      const series = await readTelegrams(session, (telegrams) => this.needsMore(telegrams, items));
      this.device.isVerified = true;
      return series;
    }, priority);
  }

  /**
   * Whether a whole readout lacks a record that was seen before. Lost and late answers together can skip a telegram,
   * whose quantities the meter would then seem to lack.
   */
  private mayHaveSkipped({ telegrams, incomplete }: TelegramSeries): boolean {
    if (incomplete || !telegrams.some(isPastPresentValues)) return false;
    const index = new RecordIndex(telegrams);
    return this.seenKeys.values().some((key) => !index.has(key));
  }

  private needsMore(telegrams: readonly Telegram[], items: readonly Item[]): boolean {
    if (telegrams.some(isPastPresentValues)) return false;
    const index = new RecordIndex(telegrams);
    return items.some((item) => item === "records" || !this.isSettled(item, index));
  }

  /** Whether the telegrams so far hold the quantity, or the meter is known to lack it. */
  private isSettled(id: QuantityId, index: RecordIndex): boolean {
    if (quantity(id).mbus === undefined) return true;
    if (!this.layout) return index.locate(quantity(id), false) !== undefined;
    const key = this.layout.keys.get(id);
    return key === undefined || index.has(key);
  }

  private toReading({ telegrams, incomplete }: TelegramSeries, items: readonly Item[]): Reading {
    const index = new RecordIndex(telegrams);
    const incompleteReason = incomplete ?? telegrams.find(({ unread }) => unread)?.unread?.reason;
    const isFinal = incompleteReason !== undefined || telegrams.some(isPastPresentValues);
    const keys = new Map<QuantityId, string>();
    const values = new Map<QuantityId, Value>();
    for (const entry of QUANTITIES) {
      const key = index.locate(entry, isFinal) ?? (isFinal ? undefined : this.layout?.keys.get(entry.id));
      const value = key === undefined ? undefined : index.value(key, entry);
      if (key !== undefined) keys.set(entry.id, key);
      if (value !== undefined) values.set(entry.id, value);
    }
    if (isFinal) this.layout = incompleteReason ? undefined : { keys, learnedAt: this.timers.now() };
    if (isFinal && !incompleteReason) this.seenKeys.clear();
    for (const key of keys.values()) this.seenKeys.add(key);
    const covers = new Set<Item>(QUANTITIES.map(({ id }) => id).filter((id) => isFinal || this.isSettled(id, index)));
    const mbus = this.headerOf(telegrams[0]);
    if (mbus) values.set("SERIAL_NR", mbus.id);
    if (items.includes("records")) covers.add("records");
    return {
      takenAt: this.timers.now(),
      covers,
      values,
      sent: new Set(keys.keys()),
      mbus,
      records: covers.has("records") ? allRecords(telegrams) : undefined,
      recordResolutions: covers.has("records") ? resolutions(telegrams) : undefined,
      problem: incompleteReason
        ? new G13Error("malformed", `the readout is incomplete: ${incompleteReason}`)
        : undefined,
    };
  }

  private headerOf(telegram: Telegram | undefined): MbusHeader | undefined {
    const identity = telegram?.identity ?? this.device.target.identity;
    if (!identity) return undefined;
    const { address } = this.device.target;
    return {
      ...identity,
      manufacturer: identity.manufacturer === undefined ? undefined : manufacturerName(identity.manufacturer),
      addressingMode: addressingModeOf(address),
      status: telegram?.status,
    };
  }
}
