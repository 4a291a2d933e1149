import type { Static } from "@sinclair/typebox";
import { Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { requireValid } from "../../core/errors";
import { integerRange, label } from "../../core/schema";
import type { LiveMeter } from "../../meters/live-meter";
import type { NamedChange } from "../../meters/meter-writes";
import { ANY, ANY_YEAR, LIMITS, type TariffCalendar } from "../../model/catalogue/settings";
import { changedCalendar, checkDate, checkDistinct, orderedDayProfile, placedSpecialDay } from "../../model/rules";
import { listOf, Text } from "../fields";
import { detailOf, writeToMeter } from "../meter-calls";
import type { RouteContext } from "../route-options";
import { routeOptions, Success } from "../route-options";
import { AnyMonth, AnyYear, DayOfMonth, Weekday } from "./date-fields";

const DayId = integerRange(1, LIMITS.dayProfiles);
const Name = { ...label(30), minLength: 1, expected: "a name of 1 to 30 characters" };
const TimeOfDay = Type.String({
  pattern: "^([01]?\\d|2[0-3]):[0-5]\\d(:00)?$",
  trim: true,
  expected: 'a time from "00:00" to "23:59"',
});
const Whole = Type.Integer();

const SeasonChange = Type.Object({
  seasonprofiles: listOf(
    Type.Object({ day: DayOfMonth, month: integerRange(1, 12), profile: Name, weekprofile: Name }),
    0,
    LIMITS.seasons,
    "seasons",
  ),
});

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

async function readSeasons({ call }: RouteContext) {
  return {
    seasonprofiles: (await detailOf(call, "calendar")).seasons.map(({ name, start, week }) => ({
      day: start.day,
      month: start.month,
      profile: name,
      weekprofile: week,
    })),
  };
}

const READ_SEASONS = {
  access: "meter-view",
  response: Type.Object({
    seasonprofiles: Type.Array(Type.Object({ day: Whole, month: Whole, profile: Text, weekprofile: Text })),
  }),
  detail: { summary: "The seasons: when each begins, and its week profile" },
} as const;

function writeSeasons({ call, body }: RouteContext<Static<typeof SeasonChange>>) {
  const seasons = body.seasonprofiles.map(({ day, month, profile, weekprofile }) => ({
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
}

const WRITE_SEASONS = {
  access: "meter-configure",
  erases: true,
  body: SeasonChange,
  response: Success,
  detail: { summary: "Replace all seasons" },
} as const;

export const meterCalendarRoutes = new Elysia({ tags: ["Tariffs"] })
  .use(routeOptions)
  .get(
    "/meters/:serial/tariff/dayprofiles",
    async ({ call }) => ({
      dayprofiles: (await detailOf(call, "calendar")).days.map(({ id, switchPoints }) => ({
        actions: switchPoints.map(({ action, minute }): [number, string] => [action, timeOfDay(minute)]),
        profile: id,
      })),
    }),
    {
      access: "meter-view",
      response: Type.Object({
        dayprofiles: Type.Array(Type.Object({ actions: Type.Array(Type.Tuple([Whole, Text])), profile: Whole })),
      }),
      detail: { summary: "The day profiles. Actions 1-4 switch to that tariff; 5-12 set and reset outputs 1-4" },
    },
  )
  .post(
    "/meters/:serial/tariff/dayprofiles",
    ({ call, body }) => {
      const { profile, actions } = body;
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
    {
      access: "meter-configure",
      erases: true,
      body: Type.Object({
        profile: DayId,
        actions: listOf(
          Type.Tuple([integerRange(1, 12), TimeOfDay], { expected: '[action, "HH:MM"]' }),
          0,
          LIMITS.switchPoints,
          "switch points",
        ),
      }),
      response: Success,
      detail: { summary: "Add or replace one day profile. With no actions, remove it" },
    },
  )
  .get(
    "/meters/:serial/tariff/weekprofiles",
    async ({ call }) => ({
      weekprofiles: (await detailOf(call, "calendar")).weeks.map(({ name, dayIds }) => ({
        dayid: [...dayIds],
        profile: name,
      })),
    }),
    {
      access: "meter-view",
      response: Type.Object({ weekprofiles: Type.Array(Type.Object({ dayid: Type.Array(Whole), profile: Text })) }),
      detail: { summary: "The week profiles: a day profile for each day from Monday" },
    },
  )
  .post(
    "/meters/:serial/tariff/weekprofiles",
    ({ call, body }) => {
      const weeks = body.weekprofiles.map(({ profile, dayid }) => ({ name: profile, dayIds: dayid }));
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
    {
      access: "meter-configure",
      erases: true,
      body: Type.Object({
        weekprofiles: listOf(
          Type.Object({ profile: Name, dayid: listOf(DayId, 7, 7, "day profiles") }),
          0,
          LIMITS.weekProfiles,
          "week profiles",
        ),
      }),
      response: Success,
      detail: { summary: "Replace all week profiles" },
    },
  )
  .get("/meters/:serial/tariff/seasonprofiles", readSeasons, READ_SEASONS)
  .get("/meters/:serial/tariff/seasons", readSeasons, READ_SEASONS)
  .post("/meters/:serial/tariff/seasonprofiles", writeSeasons, WRITE_SEASONS)
  .post("/meters/:serial/tariff/seasons", writeSeasons, WRITE_SEASONS)
  .get(
    "/meters/:serial/tariff/specialdayprofiles",
    async ({ call }) => ({
      specialdayprofiles: (await detailOf(call, "specialDays")).map(({ date, dayId, index }) => ({
        date,
        dayprofile: dayId,
        profile: index,
      })),
    }),
    {
      access: "meter-view",
      response: Type.Object({
        specialdayprofiles: Type.Array(
          Type.Object({
            date: Type.Object({ day: Whole, month: Whole, week: Whole, year: Whole }),
            dayprofile: Whole,
            profile: Whole,
          }),
        ),
      }),
      detail: { summary: "The dates that have a day profile of their own" },
    },
  )
  .post(
    "/meters/:serial/tariff/specialdayprofiles",
    ({ call, body }) => {
      const { profile = 1, dayprofile, date: given } = body;
      const date = { year: ANY_YEAR, week: ANY, ...given };
      checkDate(date, "date");
      return writeToMeter(call, async (meter) => {
        const existing = await meter.detail("specialDays", 0);
        const calendar = await meter.detail("calendar", 0);
        const day = placedSpecialDay(existing.value, calendar.value, { index: profile, date, dayId: dayprofile });
        return [{ field: `special day ${day.index}`, change: { kind: "specialDay", day } }];
      });
    },
    {
      access: "meter-configure",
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
      response: Success,
      detail: { summary: "Change the special day with this date, or add one" },
    },
  );
