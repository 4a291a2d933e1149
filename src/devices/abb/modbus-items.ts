// Encodes and decodes the settings whose registers hold several fields.
import { concat } from "../../core/bytes";
import { requireValid } from "../../core/errors";
import {
  ANY,
  ANY_YEAR,
  type DayProfile,
  LIMITS,
  type Period,
  type Season,
  type SpecialDay,
  type SummerTime,
  type WeekProfile,
} from "../../model/catalogue/settings";
import { integerBytes, readText, readUnsigned, sliceRegisters, textBytes } from "../../protocol/modbus/registers";
import { NAME_WORDS } from "./modbus-layout";

export interface ItemCodec<Value> {
  read(bytes: Uint8Array): Value;
  write(value: Value): Uint8Array;
}

const TARIFFS = LIMITS.tariffs;
/** The meter numbers its tariff actions from 0, and its output actions from this. The API numbers all from 1. */
const FIRST_OUTPUT_ACTION = 100;
const nameIn = (bytes: Uint8Array, offset: number) => readText(sliceRegisters(bytes, offset, NAME_WORDS)) ?? "";

export const PERIOD: ItemCodec<Period> = {
  read: ([period = 0, weekday = 1]) => ({ period, weekday }),
  write: ({ period, weekday }) => Uint8Array.of(period, weekday),
};

export const SUMMER_RULE: ItemCodec<SummerTime["start"]> = {
  read: ([month = 0, day = 0, week = 0, hour = 0]) => ({ month, day, week, hour }),
  write: ({ month, day, week, hour }) => Uint8Array.of(month, day, week, hour),
};

/** The tariff for each state of the inputs: a byte with their number, and a byte with two bits for each. */
export const INPUT_TARIFFS: ItemCodec<readonly number[]> = {
  read: ([count = 0, bits = 0]) =>
    Array.from({ length: Math.min(count, TARIFFS) }, (_, state) => 1 + ((bits >> (2 * state)) & 3)),
  write(tariffs) {
    const packed = tariffs.reduce((bits, tariff, state) => bits | ((tariff - 1) << (2 * state)), 0);
    return Uint8Array.of(tariffs.length, packed);
  },
};

export const SEASON: ItemCodec<Season> = {
  read(bytes) {
    const [, month = 0, day = 0] = sliceRegisters(bytes, NAME_WORDS, 3);
    return { name: nameIn(bytes, 0), start: { month, day }, week: nameIn(bytes, NAME_WORDS + 3) };
  },
  write: ({ name, start, week }) =>
    concat([
      textBytes(name, NAME_WORDS),
      Uint8Array.of(ANY, start.month, start.day, ANY, ANY, ANY),
      textBytes(week, NAME_WORDS),
    ]),
};

export const WEEK: ItemCodec<WeekProfile> = {
  read: (bytes) => ({
    name: nameIn(bytes, 0),
    dayIds: Array.from({ length: 7 }, (_, day) => readUnsigned(bytes, NAME_WORDS + day) ?? 0),
  }),
  write: ({ name, dayIds }) => concat([textBytes(name, NAME_WORDS), ...dayIds.map((id) => integerBytes(id))]),
};

export const SWITCH_POINT: ItemCodec<DayProfile["switchPoints"][number]> = {
  read(bytes) {
    const [hour = 0, minute = 0] = bytes;
    const id = readUnsigned(bytes, 1) ?? 0;
    const action = id < TARIFFS ? id + 1 : id - FIRST_OUTPUT_ACTION + TARIFFS + 1;
    return { minute: 60 * hour + minute, action };
  },
  write({ minute, action }) {
    const id = action <= TARIFFS ? action - 1 : action - 1 - TARIFFS + FIRST_OUTPUT_ACTION;
    return Uint8Array.of(minute / 60, minute % 60, 0, id);
  },
};

/** A special day. Its index is not stored: it is the day's position in the list. */
export const SPECIAL_DAY: ItemCodec<Omit<SpecialDay, "index">> = {
  read(bytes) {
    const [years = ANY, month = 0, day = 0] = bytes;
    return {
      date: { year: years === ANY ? ANY_YEAR : 2000 + years, month, day, week: ANY },
      dayId: readUnsigned(bytes, 2) ?? 0,
    };
  },
  write({ date: { year, month, day, week }, dayId }) {
    requireValid(week === ANY && year >= 2000, "on Modbus a special day has no weekday, and no year before 2000");
    return Uint8Array.of(year === ANY_YEAR ? ANY : year - 2000, month, day, ANY, 0, dayId);
  },
};
