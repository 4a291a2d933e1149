import { Type } from "@sinclair/typebox";
import { requireValid } from "../../core/errors";
import { integerRange, label } from "../../core/schema";
import type { LiveMeter } from "../../meters/live-meter";
import type { NamedChange } from "../../meters/meter-writes";
import { ANY, ANY_YEAR, LIMITS, type TariffCalendar } from "../../model/catalogue/settings";
import { changedCalendar, checkDate, checkDistinct, orderedDayProfile, placedSpecialDay } from "../../model/rules";
import { listOf } from "../fields";
import { detailOf, writeToMeter } from "../meter-calls";
import { route, Success } from "../route";
import { AnyMonth, AnyYear, DayOfMonth, Weekday } from "./date-fields";

const DayId = integerRange(1, LIMITS.dayProfiles);
const Name = { ...label(30), minLength: 1, expected: "a name of 1 to 30 characters" };
const TimeOfDay = Type.String({
  pattern: "^([01]?\\d|2[0-3]):[0-5]\\d(:00)?$",
  trim: true,
  expected: 'a time from "00:00" to "23:59"',
});
const Whole = Type.Integer();
const Text = Type.String();
const READING = { method: "GET", access: "meter-view" } as const;
const WRITING = { method: "POST", access: "meter-configure", reply: Success } as const;
const SEASON_PATHS = ["/meters/:serial/tariff/seasonprofiles", "/meters/:serial/tariff/seasons"] as const;

function minuteOf(time: string): number {
  const [hour = 0, minute = 0] = time.split(":").map(Number);
  return hour * 60 + minute;
}

function timeOfDay(minute: number): string {
  return [Math.floor(minute / 60), minute % 60].map((part) => String(part).padStart(2, "0")).join(":");
}

/** The meter takes its calendar only as a whole, so the other tables are read and written back. */
function replacing(field: string, tables: (calendar: TariffCalendar) => Partial<TariffCalendar>) {
  return async (meter: LiveMeter): Promise<NamedChange[]> => {
    const { value: present } = await meter.detail("calendar", 0);
    const changes = tables(present);
    const losesDay = changes.days && changes.days.length < present.days.length;
    const calendar = changedCalendar(present, changes, losesDay ? (await meter.detail("specialDays", 0)).value : []);
    return [{ field, change: { kind: "calendar", calendar } }];
  };
}

export const METER_CALENDAR_ROUTES = [
  route({
    ...READING,
    paths: ["/meters/:serial/tariff/dayprofiles"],
    summary: "The day profiles. Actions 1-4 switch to that tariff; 5-12 set and reset outputs 1-4",
    reply: Type.Object({
      dayprofiles: Type.Array(Type.Object({ actions: Type.Array(Type.Tuple([Whole, Text])), profile: Whole })),
    }),
    handle: async (call) => ({
      dayprofiles: (await detailOf(call, "calendar")).days.map(({ id, switchPoints }) => ({
        actions: switchPoints.map(({ action, minute }): [number, string] => [action, timeOfDay(minute)]),
        profile: id,
      })),
    }),
  }),
  route({
    ...WRITING,
    paths: ["/meters/:serial/tariff/dayprofiles"],
    summary: "Add or replace one day profile. With no actions, remove it",
    body: Type.Object({
      profile: DayId,
      actions: listOf(
        Type.Tuple([integerRange(1, 12), TimeOfDay], { expected: '[action, "HH:MM"]' }),
        0,
        LIMITS.switchPoints,
        "switch points",
      ),
    }),
    handle(call) {
      const { profile, actions } = call.body;
      const day = orderedDayProfile(
        profile,
        actions.map(([action, time]) => ({ action, minute: minuteOf(time) })),
      );
      const withDay = ({ days }: TariffCalendar) => ({
        days: [...days.filter(({ id }) => id !== profile), ...(actions.length > 0 ? [day] : [])].sort(
          (left, right) => left.id - right.id,
        ),
      });
      return writeToMeter(call, replacing(`day profile ${profile}`, withDay));
    },
  }),
  route({
    ...READING,
    paths: ["/meters/:serial/tariff/weekprofiles"],
    summary: "The week profiles: a day profile for each day from Monday",
    reply: Type.Object({ weekprofiles: Type.Array(Type.Object({ dayid: Type.Array(Whole), profile: Text })) }),
    handle: async (call) => ({
      weekprofiles: (await detailOf(call, "calendar")).weeks.map(({ name, dayIds }) => ({
        dayid: [...dayIds],
        profile: name,
      })),
    }),
  }),
  route({
    ...WRITING,
    paths: ["/meters/:serial/tariff/weekprofiles"],
    summary: "Replace all week profiles",
    body: Type.Object({
      weekprofiles: listOf(
        Type.Object({ profile: Name, dayid: listOf(DayId, 7, 7, "day profiles") }),
        0,
        LIMITS.weekProfiles,
        "week profiles",
      ),
    }),
    handle(call) {
      const weeks = call.body.weekprofiles.map(({ profile, dayid }) => ({ name: profile, dayIds: dayid }));
      checkDistinct(
        weeks.map(({ name }) => name),
        "weekprofiles",
        "the name",
      );
      return writeToMeter(
        call,
        replacing("weekprofiles", () => ({ weeks })),
      );
    },
  }),
  route({
    ...READING,
    paths: SEASON_PATHS,
    summary: "The seasons: when each begins, and its week profile",
    reply: Type.Object({
      seasonprofiles: Type.Array(Type.Object({ day: Whole, month: Whole, profile: Text, weekprofile: Text })),
    }),
    handle: async (call) => ({
      seasonprofiles: (await detailOf(call, "calendar")).seasons.map(({ name, start, week }) => ({
        day: start.day,
        month: start.month,
        profile: name,
        weekprofile: week,
      })),
    }),
  }),
  route({
    ...WRITING,
    paths: SEASON_PATHS,
    summary: "Replace all seasons",
    body: Type.Object({
      seasonprofiles: listOf(
        Type.Object({ day: DayOfMonth, month: integerRange(1, 12), profile: Name, weekprofile: Name }),
        0,
        LIMITS.seasons,
        "seasons",
      ),
    }),
    handle(call) {
      const seasons = call.body.seasonprofiles.map(({ day, month, profile, weekprofile }) => ({
        name: profile,
        start: { month, day },
        week: weekprofile,
      }));
      for (const [index, { start }] of seasons.entries()) {
        requireValid(start.day !== ANY, `seasonprofiles[${index}].day must name one day`);
        checkDate(start, `seasonprofiles[${index}]`);
      }
      checkDistinct(
        seasons.map(({ name }) => name),
        "seasonprofiles",
        "the name",
      );
      checkDistinct(
        seasons.map(({ start }) => `day ${start.day} of month ${start.month}`),
        "seasonprofiles",
        "the start on",
      );
      return writeToMeter(
        call,
        replacing("seasonprofiles", () => ({ seasons })),
      );
    },
  }),
  route({
    ...READING,
    paths: ["/meters/:serial/tariff/specialdayprofiles"],
    summary: "The dates that have a day profile of their own",
    reply: Type.Object({
      specialdayprofiles: Type.Array(
        Type.Object({
          date: Type.Object({ day: Whole, month: Whole, week: Whole, year: Whole }),
          dayprofile: Whole,
          profile: Whole,
        }),
      ),
    }),
    handle: async (call) => ({
      specialdayprofiles: (await detailOf(call, "specialDays")).map(({ date, dayId, index }) => ({
        date,
        dayprofile: dayId,
        profile: index,
      })),
    }),
  }),
  route({
    ...WRITING,
    paths: ["/meters/:serial/tariff/specialdayprofiles"],
    summary: "Change the special day with this date, or add one",
    body: Type.Object({
      profile: Type.Optional(integerRange(1, LIMITS.specialDays)),
      dayprofile: DayId,
      date: Type.Object({
        year: Type.Optional(AnyYear),
        month: AnyMonth,
        day: DayOfMonth,
        week: Type.Optional(Weekday),
      }),
    }),
    handle(call) {
      const { profile = 1, dayprofile, date: given } = call.body;
      const date = { year: ANY_YEAR, week: ANY, ...given };
      checkDate(date, "date");
      return writeToMeter(call, async (meter) => {
        const [existing, calendar] = [await meter.detail("specialDays", 0), await meter.detail("calendar", 0)];
        const day = placedSpecialDay(existing.value, calendar.value, { index: profile, date, dayId: dayprofile });
        return [{ field: `special day ${day.index}`, change: { kind: "specialDay", day } }];
      });
    },
  }),
];
