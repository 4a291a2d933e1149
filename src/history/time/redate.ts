import { isEqual } from "../../core/decimal";
import { dayOf, firstMovedTime, movedTime, SLOT_SECONDS, slotOf, type TimeMove } from "../../model/history";
import { ELECTRICITY } from "../../model/media";
import type { HistoryStore } from "../../store/history/history-store";
import type { Series } from "../../store/history/series";

function moveGaps(store: HistoryStore, moves: readonly TimeMove[]): void {
  // The slot before a gap ends in the run before it, and the slot after it in the run after.
  for (const gap of store.gaps.all()) {
    const after = slotOf(movedTime(gap.after * SLOT_SECONDS, moves));
    const before = slotOf(movedTime((gap.before + 1) * SLOT_SECONDS - 1, moves));
    store.gaps.close(gap);
    if (before > after + 1) store.gaps.note({ serial: gap.serial, after, before });
  }
}

/** Moves a register's readings, and notes the gaps that they then have, such as the outage before a stale start. */
function moveSeries(store: HistoryStore, series: Series, moves: readonly TimeMove[], hasLoadProfile: boolean): void {
  const readings = series.move(moves);
  store.days.note(readings);
  if (!hasLoadProfile) return;
  for (const [index, reading] of readings.entries()) {
    const previous = readings[index - 1];
    if (!previous || isEqual(previous.value, reading.value)) continue;
    const gap = { serial: series.serial, after: slotOf(previous.time), before: slotOf(reading.time) };
    if (gap.before > gap.after + 1) store.gaps.note(gap);
  }
}

/** Dates everything again that the gateway's clock has dated. Call it in a transaction. */
export function redate(store: HistoryStore, moves: readonly TimeMove[]): void {
  const from = firstMovedTime(moves);
  const electric = store.meters.all().filter(({ medium }) => medium === ELECTRICITY);
  const electricSerials = new Set(electric.map(({ serial }) => serial));
  store.meters.move(moves);
  moveGaps(store, moves);
  // The day on which the last unmoved run ended stays. Of later days, those come back that then have rows.
  store.days.removeAfter(dayOf(from - 1));
  for (const series of store.series()) moveSeries(store, series, moves, electricSerials.has(series.serial));
  for (const { quarters } of store.gauges()) store.days.note(quarters.moveFrom(from, moves), { areGauges: true });
}
