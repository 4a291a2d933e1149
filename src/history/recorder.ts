import { Emitter } from "../core/emitter";
import { messageOf } from "../core/errors";
import type { Log } from "../core/log";
import type { Timers } from "../core/timers";
import type { Feed } from "../meters/feed";
import type { LiveMeter } from "../meters/live-meter";
import type { Registry } from "../meters/registry";
import { SLOT_SECONDS, slotOf, slotStart } from "../model/history";
import { ELECTRICITY } from "../model/media";
import type { Sample } from "../model/sample";
import type { HistoryStore } from "../store/history/history-store";
import type { Series } from "../store/history/series";
import { FirstReadings } from "./first-readings";
import { GaugeQuarters } from "./gauges";
import { type KeptValue, type MeterReadings, seriesName, valuesOfKind } from "./polled";
import { Screening } from "./screening";
import type { HistorySettings } from "./settings";
import { redate } from "./time/redate";
import { type Stamp, type Timeline, timeOf } from "./time/timeline";
import { type PendingReadings, writeReadings } from "./write-readings";

/** Maximum samples held in memory while database writes fail. */
const MAX_PENDING = 20_000;
/** The samples that are written without waiting. Nothing else runs meanwhile, and an electricity meter takes 2 ms. */
const FULL_BATCH = 25;
const WRITE_RETRY_MS = 10_000;
/** How long a write that should not wait for the batch does wait, so that a round of polls shares it. */
export const SOON_MS = 1000;

/** Writes something more within a batch's transaction. The function it returns is called after the commit. */
type BatchWriter = (store: HistoryStore) => () => void;

export interface WrittenBatch {
  /** The meters with readings that the judge must see before they are passed on. */
  heldSerials: Set<string>;
  wasRedated: boolean;
}

export interface RecorderDeps {
  /** Opens the history database. Throws if it cannot be used. */
  open(): HistoryStore;
  registry: Registry;
  feed: Feed;
  timeline: Timeline;
  settings: HistorySettings;
  timers: Timers;
  log: Log;
}

/** Keeps each register's first reading of every quarter hour, whatever it says, and writes them in batches. */
export class Recorder {
  /** Emits each sample whose registers are kept. It does so at once, before the batch is written. */
  readonly logged: Emitter<Sample>;
  /** Emits readings once they are known to be good, which for an ordinary one is at once. */
  readonly goodReadings: Emitter<MeterReadings>;
  readonly written: Emitter<WrittenBatch>;
  /** Others' writes that are committed together with each batch, such as those of the MQTT outbox. */
  readonly batchWriters = new Set<BatchWriter>();
  readonly gauges = new GaugeQuarters();
  /** Why readings are not being stored. */
  trouble: string | undefined;
  private openedStore: HistoryStore | undefined;
  private pending: PendingReadings[] = [];
  private readonly screening = new Screening((serial) => this.ifReadable((store) => store.series(serial)) ?? []);
  private readonly firstReadings = new FirstReadings();
  private isStopped = false;
  private nextFlush: { at: number; cancel(): void } | undefined;

  constructor(private readonly deps: RecorderDeps) {
    this.logged = new Emitter("a logged reading", deps.log);
    this.goodReadings = new Emitter("a good reading", deps.log);
    this.written = new Emitter("a written batch", deps.log);
    deps.feed.samples.listen((sample) => this.record(sample));
    deps.timeline.changes.listen(() => this.flushWithin(SOON_MS));
  }

  /** The history database. It is opened on first use, so that the gateway runs even if it is damaged. */
  get store(): HistoryStore {
    if (this.isStopped) throw new Error("the history is closed");
    this.openedStore ??= this.deps.open();
    this.deps.timeline.load(this.openedStore);
    return this.openedStore;
  }

  get damagedBlocks(): Iterable<string> {
    return this.openedStore?.damagedBlocks ?? [];
  }

  /** Has a batch written within `ms`, or within the usual time. */
  flushWithin(ms = this.deps.settings.batchMs): void {
    const { timers, settings } = this.deps;
    const waitMs = this.trouble ? WRITE_RETRY_MS : Math.min(ms, settings.batchMs);
    const at = timers.now() + waitMs;
    if (this.isStopped || (this.nextFlush && this.nextFlush.at <= at)) return;
    this.nextFlush?.cancel();
    this.nextFlush = { at, cancel: timers.after(waitMs, () => this.flush()) };
  }

  /** Writes all that waits as one batch. Call it before reading the history. */
  flush(): void {
    const { timeline } = this.deps;
    this.gauges.closeBefore(slotStart(timeline.now()) - SLOT_SECONDS);
    if (this.isStopped || !(this.nextFlush || this.gauges.hasClosed)) return;
    this.nextFlush?.cancel();
    this.nextFlush = undefined;
    try {
      const batch = this.writeBatch();
      this.setTrouble(undefined);
      this.written.emit(batch);
    } catch (error) {
      this.setTrouble(messageOf(error));
      this.flushWithin();
    }
  }

  /** The running totals of a sample's registers. One whose value is in doubt is left out. */
  totalsOf(serial: string, sample: Sample): KeptValue[] {
    const time = timeOf(this.deps.timeline.stamp(sample.epochMs));
    return this.screening.totals({ serial, time, values: valuesOfKind(sample, "counter") });
  }

  stop(): void {
    this.gauges.closeBefore(Number.POSITIVE_INFINITY);
    this.flush();
    this.nextFlush?.cancel();
    this.isStopped = true;
    this.openedStore?.database.close();
  }

  private writeBatch(): WrittenBatch {
    const { timeline, log } = this.deps;
    const { store } = this;
    const moves = timeline.moves();
    const afterCommit = store.atomically(() => {
      if (moves.length > 0) redate(store, moves);
      writeReadings(store, this.pending);
      return [timeline.save(store), this.gauges.write(store), ...[...this.batchWriters].map((write) => write(store))];
    });
    const held = this.pending.filter(({ isAnnounced }) => !isAnnounced);
    this.pending = [];
    this.screening.forget();
    for (const callback of afterCommit) callback();
    if (moves.length > 0) log.info("the clock was wrong, so the readings of that time have been dated again");
    return { heldSerials: new Set(held.map(({ serial }) => serial)), wasRedated: moves.length > 0 };
  }

  private record(whole: Sample): void {
    const meter = this.deps.registry.withId(whole.meterId);
    if (!meter || this.isStopped) return;
    const sample = { ...whole, measurements: whole.measurements.filter((each) => each.carriedFrom === undefined) };
    const stamp = this.deps.timeline.stamp(sample.epochMs);
    this.gauges.add(meter.serial, stamp, sample);
    if (this.gauges.hasClosed) this.flushWithin();

    const values = this.firstReadings.pick(sample, stamp, () => this.readInQuarterOf(meter, stamp));
    if (values.length === 0) return;
    this.keep(meter, stamp, values);
    this.logged.emit(sample);
  }

  /** The names of the registers whose last stored reading is from the stamp's quarter hour. */
  private readInQuarterOf({ serial }: LiveMeter, stamp: Stamp): string[] {
    const isRead = (series: Series) => slotOf(series.lastReading()?.time ?? 0) === slotOf(timeOf(stamp));
    const read = this.ifReadable((store) => store.series(serial).filter(isRead)) ?? [];
    return stamp.run.isDoubtful ? [] : read.map(seriesName);
  }

  private keep({ serial, medium, pollIntervalMs }: LiveMeter, stamp: Stamp, values: KeptValue[]): void {
    const readings = { serial, time: timeOf(stamp), values };
    const areGood = this.screening.admit(readings);
    const isAnnounced = areGood && !stamp.run.isDoubtful;
    // While nothing can be stored, nothing can be judged. The exports then get each reading that fits the one before it.
    if (!areGood && this.trouble) this.screening.beginWith(readings);
    const gapSeconds = medium === ELECTRICITY ? Math.max(pollIntervalMs / 1000, SLOT_SECONDS) : undefined;
    this.pending.push({ serial, stamp, values, isAnnounced, gapSeconds });
    if (this.pending.length > MAX_PENDING) this.pending.shift();
    this.flushWithin(areGood ? undefined : SOON_MS);
    // A batch that is longer than a quarter hour is meant to save writes.
    const mayWriteEarly = this.deps.settings.batchMs <= 1000 * SLOT_SECONDS;
    if (mayWriteEarly && this.pending.length >= FULL_BATCH) this.flushWithin(0);
    if (isAnnounced) this.goodReadings.emit(readings);
  }

  /** A damaged history is reported by the next batch. */
  ifReadable<Result>(read: (store: HistoryStore) => Result): Result | undefined {
    try {
      return read(this.store);
    } catch {
      return undefined;
    }
  }

  private setTrouble(trouble: string | undefined): void {
    if (trouble === this.trouble) return;
    this.trouble = trouble;
    if (trouble) this.deps.log.error(`history is not being stored: ${trouble}`);
    else this.deps.log.info("history is being stored again");
  }
}
