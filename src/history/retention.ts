import { formatDate, utcFields } from "../core/calendar";
import type { Log } from "../core/log";
import { DAY_SECONDS, dayOf } from "../model/history";
import type { HistoryStore } from "../store/history/history-store";
import type { HistorySettings } from "./settings";

/** Pruning is under way for this long after it last deleted readings. */
const UNDER_WAY_DAYS = 31;
/** Maximum days that are deleted after one batch, which leaves time to notice a mistyped limit. */
const MAX_DAYS_DROPPED = 10;
/** The gauges give way to the readings, down to this many days. */
const MIN_GAUGE_DAYS = 7;
/** The days over which the history's growth is measured. */
const GROWTH_DAYS = 7;

/** When the oldest readings will begin to be deleted, and by which key of `[history]`. */
export interface PruningNotice {
  inDays: number;
  limit: "days" | "budget";
}

const dateOf = (day: number) => formatDate(utcFields(1000 * day * DAY_SECONDS));

export function describePruning({ inDays, limit }: PruningNotice): string {
  const when = inDays > 1 ? `in about ${inDays} days` : "within a day";
  const why = limit === "days" ? "has as many days as it may keep" : "has filled its budget";
  return `the oldest readings will be deleted ${when}, when the history ${why}; make a backup, or raise ${limit} in [history]`;
}

/** Deletes the oldest days beyond the limits, once that has been announced. Days are counted, not dated, so a clock set to a wrong year erases nothing. */
export class Retention {
  /** Present from the announcement until pruning begins. */
  notice: PruningNotice | undefined;
  private loggedOn: number | undefined;

  constructor(
    private readonly settings: HistorySettings,
    private readonly log: Log,
  ) {}

  apply(store: HistoryStore, now: number): void {
    // Format 1's rows are about to make room.
    if (store.hasUnpackedSeries()) return;
    const today = dayOf(now);
    store.days.noteSize(() => store.usedBytes());
    this.dropGauges(store, store.days.withGauges().at(-this.settings.keepGaugeDays - 1), "gauge_days");
    this.fitGaugesInBudget(store);
    const isUnderWay = Math.abs(today - (store.days.lastPruning() ?? Number.NEGATIVE_INFINITY)) <= UNDER_WAY_DAYS;
    const forecast = this.forecast(store);
    if (!forecast) {
      if (!isUnderWay) store.days.removeAnnouncement();
      this.notice = undefined;
      return;
    }

    const daysToWait = this.announce(store, today);
    const hasPruned = daysToWait === 0 && this.prune(store, today);
    const isRoutine = hasPruned || (isUnderWay && daysToWait === 0);
    this.notice = isRoutine ? undefined : { ...forecast, inDays: Math.max(forecast.inDays, daysToWait) };
    if (!this.notice || this.loggedOn === today) return;
    this.loggedOn = today;
    this.log.warn(describePruning(this.notice));
  }

  /** Returns the days for which the notice must still stand. A limit that is lowered begins it anew. */
  private announce(store: HistoryStore, today: number): number {
    const { keepDays, budgetBytes, noticeDays } = this.settings;
    const earlier = store.days.announcement();
    const stands =
      earlier && earlier.day <= today && keepDays >= earlier.keepDays && budgetBytes >= earlier.budgetBytes;
    const day = stands ? earlier.day : today;
    const announcement = { day, keepDays, budgetBytes };
    if (!Bun.deepEquals(announcement, earlier)) store.atomically(() => store.days.noteAnnouncement(announcement));
    const daysSince = store.days.all().filter((each) => each > day).length;
    return Math.max(0, noticeDays - daysSince);
  }

  private fitGaugesInBudget(store: HistoryStore): void {
    const spareDays = store.days.withGauges().slice(0, -MIN_GAUGE_DAYS);
    for (const day of spareDays.slice(0, MAX_DAYS_DROPPED)) {
      if (store.usedBytes() <= this.settings.budgetBytes) return;
      this.dropGauges(store, day, "budget");
    }
  }

  /** Returns true if it has deleted readings. */
  private prune(store: HistoryStore, today: number): boolean {
    const { keepDays, budgetBytes } = this.settings;
    const days = store.days.all();
    const excess = Math.min(days.length - keepDays, MAX_DAYS_DROPPED);
    if (excess > 0) this.dropReadings(store, days[excess - 1], "days", today);
    const haveGaugesGivenWay = store.days.withGauges().length <= MIN_GAUGE_DAYS;
    const pastDays = haveGaugesGivenWay ? store.days.all().slice(0, -1) : [];
    for (const day of pastDays.slice(0, MAX_DAYS_DROPPED)) {
      if (store.usedBytes() <= budgetBytes) break;
      this.dropReadings(store, day, "budget", today);
    }
    return store.days.all().length < days.length;
  }

  private dropGauges(store: HistoryStore, lastDay: number | undefined, limit: string): void {
    if (lastDay === undefined) return;
    store.atomically(() => {
      for (const { quarters } of store.gauges()) quarters.removeBefore((lastDay + 1) * DAY_SECONDS);
      store.days.noteNoGaugesUpTo(lastDay);
    });
    this.log.info(`the gauges up to ${dateOf(lastDay)} have been deleted, by ${limit} in [history]`);
  }

  private dropReadings(store: HistoryStore, lastDay: number | undefined, limit: string, today: number): void {
    if (lastDay === undefined) return;
    const gaugeDay = store.days.withGauges().findLast((day) => day <= lastDay);
    this.dropGauges(store, gaugeDay, limit);
    store.atomically(() => {
      for (const series of store.series()) series.removeBefore((lastDay + 1) * DAY_SECONDS);
      store.days.removeUpTo(lastDay);
      store.days.notePruning(today);
    });
    this.log.info(`the readings up to ${dateOf(lastDay)} have been deleted, by ${limit} in [history]`);
  }

  /** When a limit will be reached, if that is within the time of notice. */
  private forecast(store: HistoryStore): PruningNotice | undefined {
    const { keepDays, budgetBytes, noticeDays } = this.settings;
    const dayCount = store.days.all().length;
    if (dayCount === 0) return undefined;
    const sizes = store.days.recentSizes(GROWTH_DAYS + 1);
    const usedBytes = store.usedBytes();
    const oldestSize = sizes.at(-1) ?? usedBytes;
    const bytesPerDay = sizes.length > 1 ? (usedBytes - oldestSize) / (sizes.length - 1) : 0;
    const byDays = keepDays - dayCount + 1;
    const byGrowth = bytesPerDay > 0 ? Math.floor((budgetBytes - usedBytes) / bytesPerDay) : byDays;
    const byBudget = usedBytes > budgetBytes ? 0 : byGrowth;
    const inDays = Math.max(0, Math.min(byDays, byBudget));
    return inDays <= noticeDays ? { inDays, limit: byBudget < byDays ? "budget" : "days" } : undefined;
  }
}
