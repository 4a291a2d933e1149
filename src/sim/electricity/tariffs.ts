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
import type { Port } from "./ports";

const MINUTE_MS = 60_000;
const FIRST_OUTPUT_ACTION = 5;

/** Day profile 2 is the weekend's. The others have the day rate from six, for an hour less with each number. */
function factoryDay(id: number): DayProfile {
  const dayRate =
    id === 2
      ? []
      : [
          { minute: 360, action: 1 },
          { minute: (23 - id) * 60, action: 2 },
        ];
  return { id, switchPoints: [{ minute: 0, action: 2 }, ...dayRate] };
}

function isOn({ date }: SpecialDay, midnight: LocalTime): boolean {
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
    private readonly ports: readonly Port[],
  ) {
    this.source = hasClock ? TariffSource.clock : TariffSource.communication;
  }

  /** Counted from 1; 0 where there is none. */
  seasonAt(time: LocalTime): number {
    const { year } = utcFields(time);
    const latestStarts = this.calendar.seasons.map(({ start }) => {
      const [thisYear = 0, lastYear = 0] = [year, year - 1].map((each) => dayOfRule(each, { ...start, week: ANY }));
      return thisYear <= time ? thisYear : lastYear;
    });
    return latestStarts.indexOf(Math.max(...latestStarts)) + 1;
  }

  dayIdAt(time: LocalTime): number | undefined {
    const { weeks, seasons } = this.calendar;
    const week = weeks.find(({ name }) => name === seasons[this.seasonAt(time) - 1]?.week);
    return (
      this.specialDays.find((day) => isOn(day, time - (time % DAY_MS)))?.dayId ?? week?.dayIds[weekdayOf(time) - 1]
    );
  }

  /** Carries out what is due, and returns the time until the next switch point or midnight. */
  update(time: LocalTime, epochMs: number): number {
    if (this.source === TariffSource.inputs) {
      const [third = 0, fourth = 0] = this.ports.slice(2).map((port) => port.inputAt(epochMs));
      this.active = this.inputs[2 * fourth + third] ?? this.active;
    }
    const dayId = this.dayIdAt(time);
    const points = this.calendar.days.find(({ id }) => id === dayId)?.switchPoints ?? [];
    const sinceMidnight = time % DAY_MS;
    for (const { minute, action } of points) {
      if (minute * MINUTE_MS > sinceMidnight) return minute * MINUTE_MS - sinceMidnight;
      const port = this.ports[(action - FIRST_OUTPUT_ACTION) >> 1];
      if (action < FIRST_OUTPUT_ACTION && this.source === TariffSource.clock) this.active = action;
      if (port?.role === "tariff_out") port.latch = action % 2;
    }
    return DAY_MS - sinceMidnight;
  }
}
