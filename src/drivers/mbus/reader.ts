import type { Priority } from "../../bus/queue";
import { MAX_TRIES } from "../../bus/retry-policy";
import { parseHex } from "../../core/bytes";
import { G13Error, hasCode } from "../../core/errors";
import { sleep, type Timers } from "../../core/timers";
import { MappedRecords } from "../../devices/formats/mbus-rows";
import type { MbusProfile } from "../../devices/formats/mbus-schema";
import { isBilledFrom } from "../../model/billing-registers";
import { QUANTITIES, type QuantityId, quantity } from "../../model/catalogue/quantities";
import type { Medium } from "../../model/media";
import {
  type Item,
  type MbusHeader,
  measurementsIn,
  modelIn,
  type QuantityReader,
  type Reading,
} from "../../model/quantity-reading";
import type { Readout } from "../../model/sample";
import { statusFlags } from "../../model/status-flags";
import { isAbbElectricity } from "../../protocol/mbus/abb";
import { Address } from "../../protocol/mbus/frame";
import { manufacturerName } from "../../protocol/mbus/identity";
import { ApplicationError, type Telegram } from "../../protocol/mbus/telegram";
import { channelsOf } from "./channels";
import { contentOf, indexOf, isPastPresentValues } from "./content";
import type { MbusDevice } from "./device";
import { RecordIndex, type Source } from "./record-index";
import { listRecords } from "./record-list";
import type { MbusSession } from "./session";
import { sharedKeys, sharedSources } from "./shared-sources";
import { readTelegrams, type TelegramSeries } from "./telegram-series";

/** Which quantities the meter has, and in which records. Knowing what it lacks lets a readout stop early. */
interface Layout {
  sources: Map<QuantityId, Source>;
  learnedAt: number;
}

const LAYOUT_LIFETIME_MS = 3_600_000;
const BUSY_PAUSE_MS = 1000;
const BACK_OFF_MS = 300_000;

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
  private seenKeys: ReadonlySet<string> = new Set();
  private backOffUntil = Number.NEGATIVE_INFINITY;

  /** Until when the profile's request is left out, since the meter has not answered it. */
  private requestFailedUntil = Number.NEGATIVE_INFINITY;

  constructor(
    private readonly device: MbusDevice,
    private readonly medium: Medium,
    private readonly profile?: MbusProfile,
  ) {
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

  /** Reads as far as the active energy. An ABB meter has it in its first telegram, with the tariffs and the export. */
  async readBilled(): Promise<Readout> {
    const reading = await this.read(["ACTIVE_ENERGY_IMPORT_TOTAL"], "background");
    const { takenAt, values, problem } = reading;
    const measurements = measurementsIn(values).filter(({ channel }) => isBilledFrom(channel.key, this.medium));
    return { takenAt, measurements, model: modelIn(reading), problem };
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
      const prepared = await session.sendPreparations();
      const readOn = () => readTelegrams(session, (telegrams) => this.needsMore(telegrams, items));
      let series = await readOn();
      // A meter that ignores link resets begins where it was left. After its last telegram it is at its first.
      if (new MappedRecords(series.telegrams, this.profile).lacksRequiredRecord) series = await readOn();
      this.device.isVerified = true;
      const answer = prepared ?? (await this.sendProfileRequest(session));
      return { ...series, answer };
    }, priority);
  }

  /** Not every model of a profile knows its request, and the standard readout is worth having without it. */
  private async sendProfileRequest(session: MbusSession): Promise<Telegram | undefined> {
    const request = this.profile?.request;
    if (request === undefined || this.timers.now() < this.requestFailedUntil) return undefined;
    try {
      return await session.sendRequest(parseHex(request));
    } catch (error) {
      if (!hasCode(error, "silent", "garbled")) throw error;
      this.requestFailedUntil = this.timers.now() + BACK_OFF_MS;
      return undefined;
    }
  }

  /**
   * Whether a whole readout lacks a record that was seen before. Lost and late answers together can skip a telegram,
   * whose quantities the meter would then seem to lack.
   */
  private mayHaveSkipped(series: TelegramSeries): boolean {
    if (series.incomplete || !series.telegrams.some(isPastPresentValues)) return false;
    const index = indexOf(series, this.profile);
    return this.seenKeys.values().some((key) => !index.has(key));
  }

  private needsMore(telegrams: readonly Telegram[], items: readonly Item[]): boolean {
    if (telegrams.some(isPastPresentValues)) return false;
    // A later telegram may hold another part of a value. ABB's meters send each whole.
    if (this.profile || (!this.layout && !isAbbElectricity(this.device.target.identity))) return true;
    const index = new RecordIndex(telegrams);
    return items.some((item) => item === "records" || !this.isSettled(item, index));
  }

  /** Whether the telegrams so far hold the quantity, or the meter is known to lack it. */
  private isSettled(id: QuantityId, index: RecordIndex): boolean {
    if (quantity(id).mbus === undefined) return true;
    if (!this.layout) return index.locate(quantity(id), "begun") !== undefined;
    const source = this.layout.sources.get(id);
    return source === undefined || index.hasAllOf(source);
  }

  private toReading(series: TelegramSeries, items: readonly Item[]): Reading {
    const takenAt = this.timers.now();
    const content = contentOf(series, this.profile, this.layout?.sources);
    const { index, extent, sources, values, problem } = content;
    const isFinal = extent !== "begun";
    if (isFinal) this.layout = extent === "whole" ? { sources: sharedSources(sources), learnedAt: takenAt } : undefined;
    this.seenKeys = sharedKeys(sources, extent === "whole" ? undefined : this.seenKeys);
    const covers = new Set<Item>(QUANTITIES.map(({ id }) => id).filter((id) => isFinal || this.isSettled(id, index)));
    const mbus = this.headerOf(series.telegrams[0]);
    if (mbus) values.set("SERIAL_NR", mbus.id);
    const reading: Reading = { takenAt, covers, values, sent: new Set(sources.keys()), mbus, problem };
    if (!items.includes("records")) return reading;
    covers.add("records");
    const { measurements, problems, warnings } = channelsOf(content, this.medium);
    const leftOut = problems.length > 0 ? new G13Error("malformed", problems.join("; ")) : undefined;
    return {
      ...reading,
      records: listRecords(content.telegrams, index.mapped),
      rowProblems: index.mapped.problems,
      readout: {
        takenAt,
        measurements,
        model: modelIn(reading),
        problem: problem ?? leftOut,
        warnings,
        flags: statusFlags(reading),
      },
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
