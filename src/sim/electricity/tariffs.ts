import { DAY_MS, type LocalTime, utcFields, weekdayOf } from "../../core/calendar";
import {
  ANY,
  ANY_YEAR,
  type DayProfile,
  type SpecialDay,
  type TariffCalendar,
  TariffSource,
} from "../../model/catalogue/settings";
import { dayOfRule } from "./clock";
import type { IoPort } from "./io-ports";

const MINUTE_MS = 60_000;
/** Switch point actions 1 to 4 choose a tariff. From this one on, each pair sets and resets one output. */
const FIRST_OUTPUT_ACTION = 5;

const WEEKEND_DAY_ID = 2;

/** A day profile as from the factory. All but the weekend's have tariff 1 from six, for an hour less with each id. */
function factoryDay(id: number): DayProfile {
  const midnight = { minute: 0, action: 2 };
  if (id === WEEKEND_DAY_ID) return { id, switchPoints: [midnight] };
  const morning = { minute: 360, action: 1 };
  const evening = { minute: (23 - id) * 60, action: 2 };
  return { id, switchPoints: [midnight, morning, evening] };
}

function fallsOn({ date }: SpecialDay, midnight: LocalTime): boolean {
  const { year, month } = utcFields(midnight);
  if ((date.year !== ANY_YEAR && date.year !== year) || (date.month !== ANY && date.month !== month)) return false;
  if (date.day === ANY) return date.week === ANY || date.week === weekdayOf(midnight);
  return dayOfRule(year, { ...date, month }) === midnight;
}

export class Tariffs {
  active = 1;
  source: number;
  /** The tariff for each state of inputs 4 and 3, read as a binary number. */
  inputs: readonly number[] = [1, 2, 3, 4];
  calendar: TariffCalendar = {
    days: Array.from({ length: 14 }, (_, index) => factoryDay(index + 1)),
    weeks: [
      { name: "Week1", dayIds: [1, 1, 1, 1, 1, 2, 2] },
      { name: "Week2", dayIds: [3, 3, 3, 3, 3, 2, 2] },
    ],
    seasons: [
      { name: "Winter", start: { month: 10, day: 1 }, week: "Week1" },
      { name: "Summer", start: { month: 4, day: 1 }, week: "Week2" },
    ],
  };
  specialDays: readonly SpecialDay[] = [{ index: 1, date: { year: ANY_YEAR, month: 1, day: 1, week: ANY }, dayId: 2 }];

  constructor(
    hasClock: boolean,
    private readonly ioPorts: readonly IoPort[],
  ) {
    this.source = hasClock ? TariffSource.clock : TariffSource.communication;
  }

  /** The number of the season at a time, counted from 1. It is 0 if the calendar has no seasons. */
  seasonAt(time: LocalTime): number {
    const { year } = utcFields(time);
    const latestStarts = this.calendar.seasons.map(({ start }) => {
      const thisYear = dayOfRule(year, { ...start, week: ANY });
      const lastYear = dayOfRule(year - 1, { ...start, week: ANY });
      return thisYear <= time ? thisYear : lastYear;
    });
    return latestStarts.indexOf(Math.max(...latestStarts)) + 1;
  }

  dayIdAt(time: LocalTime): number | undefined {
    const { weeks, seasons } = this.calendar;
    const week = weeks.find(({ name }) => name === seasons[this.seasonAt(time) - 1]?.week);
    const midnight = time - (time % DAY_MS);
    const specialDay = this.specialDays.find((day) => fallsOn(day, midnight));
    return specialDay?.dayId ?? week?.dayIds[weekdayOf(time) - 1];
  }

  /** Applies the inputs and today's past switch points. Returns the time until the next point or midnight. */
  update(time: LocalTime, epochMs: number): number {
    if (this.source === TariffSource.inputs) {
      const [third = 0, fourth = 0] = this.ioPorts.slice(2).map((port) => port.inputAt(epochMs));
      this.active = this.inputs[2 * fourth + third] ?? this.active;
    }
    const dayId = this.dayIdAt(time);
    const points = this.calendar.days.find(({ id }) => id === dayId)?.switchPoints ?? [];
    const sinceMidnight = time % DAY_MS;
    for (const { minute, action } of points) {
      if (minute * MINUTE_MS > sinceMidnight) return minute * MINUTE_MS - sinceMidnight;
      const port = this.ioPorts[(action - FIRST_OUTPUT_ACTION) >> 1];
      if (action < FIRST_OUTPUT_ACTION && this.source === TariffSource.clock) this.active = action;
      if (port?.role === "tariff_out") port.latch = action % 2;
    }
    return DAY_MS - sinceMidnight;
  }
}
