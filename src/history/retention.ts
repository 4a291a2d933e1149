import { formatDate, utcFields } from "../core/calendar";
import type { Log } from "../core/log";
import { DAY_SECONDS, dayOf } from "../model/history";
import type { HistoryStore } from "../store/history/history-store";
import type { HistorySettings } from "./settings";

/** How long before it begins pruning is announced. */
const NOTICE_DAYS = 31;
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

/** Deletes the oldest days beyond the limits. Days are counted, not dated, so a clock set to a wrong year erases nothing. */
export class Retention {
  /** Present during the month before pruning begins. */
  notice: PruningNotice | undefined;
  private announcedOn: number | undefined;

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
    const days = store.days.all();
    const excess = Math.min(days.length - this.settings.keepDays, MAX_DAYS_DROPPED);
    if (excess > 0) this.dropReadings(store, days[excess - 1], "days", today);
    this.keepBudget(store, today);

    this.notice = this.forecast(store, today);
    if (!this.notice || this.announcedOn === today) return;
    this.announcedOn = today;
    this.log.warn(describePruning(this.notice));
  }

  private keepBudget(store: HistoryStore, today: number): void {
    for (let count = 0; count < MAX_DAYS_DROPPED && store.usedBytes() > this.settings.budgetBytes; count++) {
      const gaugeDays = store.days.withGauges();
      const [oldest, next] = store.days.all();
      if (gaugeDays.length > MIN_GAUGE_DAYS) this.dropGauges(store, gaugeDays[0], "budget");
      else if (next !== undefined) this.dropReadings(store, oldest, "budget", today);
    }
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

  private forecast(store: HistoryStore, today: number): PruningNotice | undefined {
    const hasBegun = Math.abs(today - (store.days.lastPruning() ?? Number.NEGATIVE_INFINITY)) <= NOTICE_DAYS;
    const dayCount = store.days.all().length;
    if (hasBegun || dayCount === 0) return undefined;
    const sizes = store.days.recentSizes(GROWTH_DAYS + 1);
    const usedBytes = store.usedBytes();
    const oldestSize = sizes.at(-1) ?? usedBytes;
    const bytesPerDay = sizes.length > 1 ? (usedBytes - oldestSize) / (sizes.length - 1) : 0;
    const byDays = this.settings.keepDays - dayCount + 1;
    const byBudget = bytesPerDay > 0 ? Math.floor((this.settings.budgetBytes - usedBytes) / bytesPerDay) : byDays;
    const inDays = Math.max(0, Math.min(byDays, byBudget));
    return inDays <= NOTICE_DAYS ? { inDays, limit: byBudget < byDays ? "budget" : "days" } : undefined;
  }
}
