// The COSEM data layouts of a meter's settings.
import { byteAt } from "../../core/bytes";
import {
  type AlarmAction,
  ANY,
  type DayProfile,
  type DemandSettings,
  type Period,
  type PulseOutput,
  type Season,
  type SpecialDay,
  type SummerTime,
  type WeekProfile,
} from "../../model/catalogue/settings";
import { itemsOf, structure } from "../../protocol/dlms/data";
import { decodeDateTime, encodeDateTime } from "../../protocol/dlms/date-time";
import {
  BOOLEAN,
  bytes,
  converted,
  ENUM,
  I8,
  type Layout,
  list,
  NAME,
  OBIS,
  record,
  U8,
  U16,
  U32,
} from "../../protocol/dlms/layout";
import type { Obis } from "../../protocol/dlms/obis";

// Layouts that the standard defines

export const DATE_TIME = converted(bytes(12), decodeDateTime, encodeDateTime);

export const SUMMER_TIME_RULE: Layout<SummerTime["start"]> = converted(
  DATE_TIME,
  ({ month = ANY, day = ANY, weekday = ANY, hour = 0 }) => ({ month, day, week: weekday, hour }),
  ({ month, day, week, hour }) => ({ month, day, weekday: week, hour, minute: 0, second: 0 }),
);

const SEASON_START: Layout<Season["start"]> = converted(
  DATE_TIME,
  ({ month = ANY, day = ANY }) => ({ month, day }),
  (start) => ({ ...start, hour: 0, minute: 0, second: 0 }),
);

export const SEASONS = list(record<Season>({ name: NAME, start: SEASON_START, week: NAME }));

export const WEEK_PROFILES = list<WeekProfile>({
  read(data) {
    const [name, ...days] = itemsOf(data) ?? [];
    return { name: NAME.read(name), dayIds: days.map(U8.read) };
  },
  write: ({ name, dayIds }) => structure(NAME.write(name), ...dayIds.map(U8.write)),
});

const MINUTE_OF_DAY = converted(
  bytes(4),
  (time) => byteAt(time, 0) * 60 + byteAt(time, 1),
  (minute) => Uint8Array.of(minute / 60, minute % 60, 0, 0),
);

/** The layout of the day profiles. `scripts` is the script table that written switch points refer to. */
export function dayProfiles(scripts: Obis): Layout<readonly DayProfile[]> {
  const switchPoint = converted(
    record({ minute: MINUTE_OF_DAY, scripts: OBIS, action: U16 }),
    ({ minute, action }) => ({ minute, action }),
    (point) => ({ ...point, scripts }),
  );
  return list(record<DayProfile>({ id: U8, switchPoints: list(switchPoint) }));
}

const DATE: Layout<SpecialDay["date"]> = converted(
  bytes(5),
  ([high = 0, low = 0, month = 0, day = 0, week = 0]) => ({ year: high * 256 + low, month, day, week }),
  ({ year, month, day, week }) => Uint8Array.of(year >> 8, year, month, day, week),
);

export const SPECIAL_DAY = record<SpecialDay>({ index: U16, date: DATE, dayId: U8 });
export const MONITORED_VALUE = record({ classId: U16, obis: OBIS, attribute: I8 });
export const IMAGE_START = record({ name: NAME, size: U32 });
export const IMAGE_BLOCK = record({ number: U32, bytes: bytes() });

// Layouts that we made up, for the placeholder codes in obis-codes.ts

export const ALARM_ACTION = record<AlarmAction>({ onDelay: U32, offDelay: U32, log: BOOLEAN, output: U8 });
export const PULSE_OUTPUT = record<PulseOutput>({ port: U8, length: U32, frequency: U32, energyType: ENUM });
export const PERIOD = record<Period>({ period: ENUM, weekday: U8 });
export const TARIFF_INPUTS = list(U8);
export const DEMAND_SETTINGS = record<DemandSettings<Obis>>({
  interval: U32,
  subinterval: U32,
  period: ENUM,
  weekday: U8,
  channels: list(record({ quantity: OBIS, code: U8 })),
});
