import { DAY_MS } from "../core/calendar";
import { isEqual } from "../core/decimal";
import { Emitter } from "../core/emitter";
import { messageOf } from "../core/errors";
import type { Log } from "../core/log";
import type { Timers } from "../core/timers";
import { RELEASED_AT } from "../core/version";
import type { Feed } from "../meters/feed";
import type { LiveMeter } from "../meters/live-meter";
import type { Registry } from "../meters/registry";
import { ELECTRICITY } from "../model/media";
import type { Measurement, Sample } from "../model/sample";
import type { HistoryStore, KnownMeter } from "../store/history/history-store";
import { type SeriesTable, SLOT_MS, SLOTS_PER_DAY, type StoredReading } from "../store/history/readings";
import { append } from "./append";
import { GapFiller } from "./gap-filler";

export { SLOT_MS };

export interface HistorySettings {
  /** How many days of readings are kept. */
  keepDays: number;
  /** The size of the history database above which its oldest days are deleted. */
  budgetBytes: number;
  /** How long readings gather in memory before they are written. */
  batchMs: number;
}

/** Maximum samples held in memory while database writes fail. */
const MAX_PENDING = 20_000;
const WRITE_RETRY_MS = 10_000;
/** Maximum days of readings that retention deletes after one batch. */
const MAX_DAYS_DROPPED = 10;

/** A sample that waits in memory for the next batch. */
interface PendingSample {
  meter: KnownMeter;
  sample: Sample;
  pollIntervalMs: number;
}

/** Writes something more within a batch's transaction. The function it returns is called after the commit. */
type BatchWriter = () => () => void;

interface RecorderDeps {
  /** Opens the history database. Throws if it cannot be used. */
  open(): HistoryStore;
  registry: Registry;
  feed: Feed;
  settings: HistorySettings;
  now(): number;
  timers: Timers;
  log: Log;
}

function toKnownMeter({ serial, medium, registration: { alias, location } }: LiveMeter): KnownMeter {
  return { serial, alias, location, medium };
}

/** True if the history can keep a measurement: it is a counter, and fits SQLite's 64-bit integers. */
function isStorable({ channel, value }: Measurement): boolean {
  const digits = BigInt(value.digits);
  return channel.kind === "counter" && BigInt.asIntN(64, digits) === digits;
}

/** Keeps each register's first reading of every quarter hour. */
export class Recorder {
  /** Emits each sample that is kept, with only its counters. It does so at once, before the batch is written. */
  readonly logged: Emitter<Sample>;
  /** Others' writes that are committed together with each batch, such as those of the MQTT outbox. */
  readonly batchWriters = new Set<BatchWriter>();
  /** Why readings are not being stored. */
  trouble: string | undefined;
  private openedStore: HistoryStore | undefined;
  private pending: PendingSample[] = [];
  private readonly lastSlotByMeterId = new Map<number, number>();
  private readonly gapFiller: GapFiller;
  private readonly stopping = new AbortController();
  private cancelFlush: (() => void) | undefined;

  constructor(private readonly deps: RecorderDeps) {
    this.logged = new Emitter("a logged reading", deps.log);
    this.gapFiller = new GapFiller(deps, this.stopping.signal);
    deps.feed.samples.listen((sample) => this.record(sample));
  }

  /** The history database. It is opened on first use, so that the gateway runs even if it is damaged. */
  get store(): HistoryStore {
    this.stopping.signal.throwIfAborted();
    this.openedStore ??= this.deps.open();
    return this.openedStore;
  }

  /** Writes the pending samples as one batch. Call it before reading the history. */
  flush(): void {
    this.cancelFlush?.();
    this.cancelFlush = undefined;
    if (this.pending.length === 0) return;
    try {
      const afterCommit = this.store.atomically(() => {
        for (const entry of this.pending) this.write(entry);
        return [...this.batchWriters].map((write) => write());
      });
      this.pending = [];
      for (const callback of afterCommit) callback();
      this.applyRetention();
      this.gapFiller.start(this.store);
      this.setTrouble(undefined);
    } catch (error) {
      this.setTrouble(messageOf(error));
      this.cancelFlush = this.deps.timers.after(WRITE_RETRY_MS, () => this.flush());
    }
  }

  /** Every meter that has history, registered or not. A registered one has its present alias and location. */
  meters(): KnownMeter[] {
    this.flush();
    return this.store.meters().map((stored) => {
      const meter = this.deps.registry.find(stored.serial);
      return meter ? toKnownMeter(meter) : stored;
    });
  }

  /** Every meter that has history, or none while the history is damaged, which must not prevent a scan. */
  metersIfReadable(): KnownMeter[] {
    try {
      return this.meters();
    } catch {
      return [];
    }
  }

  /** The times of a series' first and last reading. The last is infinity while the meter is registered. */
  timeInService(serial: string, series: SeriesTable): { firstMs: number; lastMs: number } {
    const slotStartMs = (reading?: StoredReading) => (reading ? reading.slot * SLOT_MS : Number.POSITIVE_INFINITY);
    const isRegistered = this.deps.registry.find(serial) !== undefined;
    const [first] = series.from(0);
    const last = isRegistered ? undefined : series.latest()[0];
    return { firstMs: slotStartMs(first), lastMs: slotStartMs(last) };
  }

  /** Begins to copy the last `days` days of a meter's load profile into the history. */
  importDays(serial: string, days: number): void {
    const before = Math.floor(this.deps.now() / SLOT_MS);
    this.flush();
    this.store.noteGap({ serial, after: before - days * SLOTS_PER_DAY, before });
    this.gapFiller.start(this.store);
  }

  stop(): void {
    this.flush();
    this.cancelFlush?.();
    this.stopping.abort();
    this.openedStore?.database.close();
  }

  private record(fullSample: Sample): void {
    const meter = this.deps.registry.withId(fullSample.meterId);
    const sample = { ...fullSample, measurements: fullSample.measurements.filter(isStorable) };
    const slot = Math.floor(sample.epochMs / SLOT_MS);
    // A clock from before this program was made has not been set.
    const isClockSet = sample.epochMs >= RELEASED_AT - DAY_MS;
    if (!meter || !isClockSet || this.stopping.signal.aborted) return;
    if (slot === this.lastSlotByMeterId.get(meter.id) || sample.measurements.length === 0) return;
    this.lastSlotByMeterId.set(meter.id, slot);
    this.pending.push({ meter: toKnownMeter(meter), sample, pollIntervalMs: meter.pollIntervalMs });
    if (this.pending.length > MAX_PENDING) this.pending.shift();
    this.logged.emit(sample);
    this.cancelFlush ??= this.deps.timers.after(this.deps.settings.batchMs, () => this.flush());
  }

  private write({ meter, sample, pollIntervalMs }: PendingSample): void {
    const slot = Math.floor(sample.epochMs / SLOT_MS);
    const lag = Math.floor((sample.epochMs % SLOT_MS) / 1000);
    this.store.noteMeter(meter);
    for (const { channel, formerChannel, value } of sample.measurements) {
      const { key, unit } = formerChannel ?? channel;
      const series = this.store.seriesFor(meter.serial, key, unit);
      const previous = append(series, { slot, lag, value });
      // Only an electricity meter has a load profile from which a gap can be filled.
      if (!previous || meter.medium !== ELECTRICITY) continue;
      const hasMissedSlots = (slot - previous.slot) * SLOT_MS > Math.max(pollIntervalMs, SLOT_MS);
      if (hasMissedSlots && !isEqual(previous.value, value)) {
        this.store.noteGap({ serial: meter.serial, after: previous.slot, before: slot });
      }
    }
  }

  /**
   * Deletes the oldest days beyond the limits, but never the newest day. Days are counted, not dated, so that a clock
   * set to a wrong year erases nothing.
   */
  private applyRetention(): void {
    const { keepDays, budgetBytes } = this.deps.settings;
    const days = this.store.days();
    const candidates = days.slice(0, -1).slice(0, MAX_DAYS_DROPPED);
    for (const [droppedCount, day] of candidates.entries()) {
      const isWithinLimits = days.length - droppedCount <= keepDays && this.store.usedBytes() <= budgetBytes;
      if (isWithinLimits) return;
      this.store.dropDaysUpTo(day);
    }
  }

  private setTrouble(trouble: string | undefined): void {
    if (trouble === this.trouble) return;
    this.trouble = trouble;
    if (trouble) this.deps.log.error(`history is not being stored: ${trouble}`);
    else this.deps.log.info("history is being stored again");
  }
}
