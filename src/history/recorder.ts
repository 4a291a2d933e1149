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
import { type SeriesTable, SLOT_MS, SLOTS_PER_DAY } from "../store/history/readings";
import { append } from "./append";
import { GapFiller } from "./gap-filler";

export { SLOT_MS };

export interface HistorySettings {
  keepDays: number;
  budgetBytes: number;
  /** How long readings gather in memory before they are written. */
  batchMs: number;
}

/** Maximum samples held in memory while database writes fail. */
const MAX_PENDING = 20_000;
const RETRY_MS = 10_000;
const MAX_DAYS_DROPPED = 10;

interface RecorderDeps {
  /** Throws where the history cannot be used. */
  open(): HistoryStore;
  registry: Registry;
  feed: Feed;
  settings: HistorySettings;
  now(): number;
  timers: Timers;
  log: Log;
}

function known({ serial, medium, registration: { alias, location } }: LiveMeter): KnownMeter {
  return { serial, alias, location, medium };
}

/** The history keeps counters, and SQLite's integers have 64 bits. */
function isStorable({ channel, value }: Measurement): boolean {
  const digits = BigInt(value.digits);
  return channel.kind === "counter" && BigInt.asIntN(64, digits) === digits;
}

/** Keeps each register's first reading of every quarter hour. */
export class Recorder {
  /** Each sample that is kept, with only its counters. It is told at once, before the batch is written. */
  readonly logged: Emitter<Sample>;
  /** Run within each batch's transaction. What they return is called once that has been committed. */
  readonly committing = new Set<() => () => void>();
  /** Why readings are not being stored. */
  trouble: string | undefined;
  private opened: HistoryStore | undefined;
  private pending: { meter: KnownMeter; sample: Sample; intervalMs: number }[] = [];
  private readonly lastSlots = new Map<number, number>();
  private readonly filler: GapFiller;
  private readonly stopping = new AbortController();
  private cancelFlush: (() => void) | undefined;

  constructor(private readonly deps: RecorderDeps) {
    this.logged = new Emitter("a logged reading", deps.log);
    this.filler = new GapFiller(deps, this.stopping.signal);
    deps.feed.samples.listen((sample) => this.record(sample));
  }

  /** Opened on first use, so that a damaged history costs nothing else. */
  get store(): HistoryStore {
    this.stopping.signal.throwIfAborted();
    this.opened ??= this.deps.open();
    return this.opened;
  }

  /** Writes what has gathered. Whoever reads the history calls it first. */
  flush(): void {
    this.cancelFlush?.();
    this.cancelFlush = undefined;
    if (this.pending.length === 0) return;
    try {
      const committed = this.store.atomically(() => {
        for (const entry of this.pending) this.write(entry);
        return [...this.committing].map((part) => part());
      });
      this.pending = [];
      for (const done of committed) done();
      this.prune();
      this.filler.start(this.store);
      this.setTrouble(undefined);
    } catch (error) {
      this.setTrouble(messageOf(error));
      this.cancelFlush = this.deps.timers.after(RETRY_MS, () => this.flush());
    }
  }

  /** Every meter that has history, registered or not, as it is called now. */
  meters(): KnownMeter[] {
    this.flush();
    return this.store.meters().map((stored) => {
      const meter = this.deps.registry.find(stored.serial);
      return meter ? known(meter) : stored;
    });
  }

  /** The same, or none while the history is damaged, which must not keep meters from being scanned. */
  metersIfReadable(): KnownMeter[] {
    try {
      return this.meters();
    } catch {
      return [];
    }
  }

  timeInService(serial: string, series: SeriesTable): { firstMs: number; lastMs: number } {
    const msOf = (slot = Number.POSITIVE_INFINITY) => slot * SLOT_MS;
    const lastSlot = this.deps.registry.find(serial) ? undefined : series.upTo(Number.MAX_SAFE_INTEGER)[0]?.slot;
    return { firstMs: msOf(series.from(0)[0]?.slot), lastMs: msOf(lastSlot) };
  }

  /** Takes over what the meter's load profile holds of the days before now. */
  importDays(serial: string, days: number): void {
    const before = Math.floor(this.deps.now() / SLOT_MS);
    this.flush();
    this.store.noteGap({ serial, after: before - days * SLOTS_PER_DAY, before });
    this.filler.start(this.store);
  }

  stop(): void {
    this.flush();
    this.cancelFlush?.();
    this.stopping.abort();
    this.opened?.database.close();
  }

  private record(whole: Sample): void {
    const meter = this.deps.registry.withId(whole.meterId);
    const sample = { ...whole, measurements: whole.measurements.filter(isStorable) };
    const slot = Math.floor(sample.epochMs / SLOT_MS);
    // A clock from before this program was made has not been set.
    const isClockSet = sample.epochMs >= RELEASED_AT - DAY_MS;
    if (!meter || !isClockSet || this.stopping.signal.aborted) return;
    if (slot === this.lastSlots.get(meter.id) || sample.measurements.length === 0) return;
    this.lastSlots.set(meter.id, slot);
    this.pending.push({ meter: known(meter), sample, intervalMs: meter.pollIntervalMs });
    if (this.pending.length > MAX_PENDING) this.pending.shift();
    this.logged.emit(sample);
    this.cancelFlush ??= this.deps.timers.after(this.deps.settings.batchMs, () => this.flush());
  }

  private write({ meter, sample, intervalMs }: Recorder["pending"][number]): void {
    const slot = Math.floor(sample.epochMs / SLOT_MS);
    this.store.noteMeter(meter);
    for (const { channel, formerChannel, value } of sample.measurements) {
      const { key, unit } = formerChannel ?? channel;
      const last = append(this.store.seriesFor(meter.serial, key, unit), {
        slot,
        lag: Math.floor((sample.epochMs % SLOT_MS) / 1000),
        value,
      });
      const isGap = last && (slot - last.slot) * SLOT_MS > Math.max(intervalMs, SLOT_MS) && !isEqual(last.value, value);
      if (isGap && meter.medium === ELECTRICITY)
        this.store.noteGap({ serial: meter.serial, after: last.slot, before: slot });
    }
  }

  /** Days are counted, not dated, so that a clock set to a wrong year erases nothing. */
  private prune(): void {
    const { keepDays, budgetBytes } = this.deps.settings;
    const days = this.store.days();
    for (const [index, day] of days.slice(0, -1).slice(0, MAX_DAYS_DROPPED).entries()) {
      if (days.length - index <= keepDays && this.store.usedBytes() <= budgetBytes) return;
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
