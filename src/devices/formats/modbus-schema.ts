import { type Static, type TSchema, Type } from "@sinclair/typebox";
import { requireValid } from "../../core/errors";
import { integerRange, label, oneOf } from "../../core/schema";
import { byProfileKey, type DeviceProfile, listOf, Sure, table } from "../../model/device-profile";
import { profileKey } from "../../model/profile-keys";
import { AmountText, parseStep } from "../../model/typed-amounts";
import { FunctionCode, MAX_READ_WORDS } from "../../protocol/modbus/frame";
import { NUMBER_TYPES, type NumberTypeName } from "../../protocol/modbus/values";

/** The profile of the meters that the driver also knows by itself, and then with their logs and settings. */
export const ABB_PROFILE = "abb/abb";

const LAST_REGISTER = 0xffff;
const ReadFunction = oneOf([FunctionCode.read, FunctionCode.readInput]);
const TYPE_NAMES = Object.keys(NUMBER_TYPES) as NumberTypeName[];

const placeKeys = <TypeName extends TSchema>(type: TypeName) => ({
  /** As it is sent: a manual's 30001 or 40001 is 0. */
  address: integerRange(0, LAST_REGISTER),
  type,
  /** By default that of `read`. */
  function: Type.Optional(ReadFunction),
});
const NUMBER_PLACE = placeKeys(oneOf(TYPE_NAMES));
const ANY_PLACE = { ...placeKeys(oneOf([...TYPE_NAMES, "text"])), length: Type.Optional(integerRange(1, 32)) };

const Place = table(ANY_PLACE);
export type Place = Static<typeof Place>;

const CONDITION = {
  ...ANY_PLACE,
  mask: Type.Optional(integerRange(1, 0x7fffffff)),
  is: Type.Optional(listOf(Type.Integer({ expected: "a whole number" }), 100)),
  starts: Type.Optional(listOf(label(64), 100)),
};
const Condition = table(CONDITION);
export type Condition = Static<typeof Condition>;

const Row = table({
  ...NUMBER_PLACE,
  step: AmountText,
  /** The names of the factors that it is multiplied by. */
  times: Type.Optional(listOf(label(32), 4)),
  /** What must hold for the row to be used. */
  when: Type.Optional(Condition),
  /** A number that means "no value". -1 is all ones. */
  absent: Type.Optional(Type.Integer({ expected: "a whole number" })),
  folded: Type.Optional(Type.Boolean()),
  sure: Type.Optional(Sure),
});
export type ModbusRow = Static<typeof Row>;

/** A ratio or a scale that the meter holds. With `power_of_ten`, its number is an exponent. */
const Factor = table({
  name: label(32),
  ...NUMBER_PLACE,
  step: Type.Optional(AmountText),
  power_of_ten: Type.Optional(Type.Boolean()),
});
export type Factor = Static<typeof Factor>;

export const ModbusKeys = Type.Object({
  read: table({
    function: ReadFunction,
    max_registers: Type.Optional(integerRange(4, MAX_READ_WORDS)),
    /** True if start and count must be even. */
    even: Type.Optional(Type.Boolean()),
    /** True if a read may span registers that no row names. */
    across_gaps: Type.Optional(Type.Boolean()),
  }),
  serial: Type.Optional(Place),
  /** What a meter of this model holds, for a suggestion. */
  detect: Type.Optional(Condition),
  factors: Type.Optional(listOf(Factor, 10)),
  /** Settings that are read, and warned of where none of them is right. */
  checks: Type.Optional(listOf(table({ any_of: listOf(Condition, 4), warning: label(300) }), 10)),
  /** Of a list of rows, the first is used whose `when` holds. */
  channels: byProfileKey(Type.Union([Row, listOf(Row, 8)])),
});
export type ModbusProfile = Omit<DeviceProfile, "channels"> & Static<typeof ModbusKeys>;

export function wordsOf({ type, length = 1 }: Pick<Place, "type" | "length">): number {
  return type === "text" ? length : NUMBER_TYPES[type].words;
}

/** Each key with its rows. */
export function rowsOf({ channels }: ModbusProfile): [key: string, rows: ModbusRow[]][] {
  return Object.entries(channels).map(([key, rows]) => [key, [rows].flat()]);
}

function checkPlace(place: Place, field: string): void {
  requireValid(place.address + wordsOf(place) <= LAST_REGISTER + 1, `${field} reaches past the last register`);
  requireValid(
    (place.type === "text") === (place.length !== undefined),
    `${field}.length goes with the type text, and only with that`,
  );
}

function checkCondition(condition: Condition, field: string): void {
  checkPlace(condition, field);
  const test = condition.type === "text" ? "starts" : "is";
  requireValid(condition[test], `${field}.${test} is missing`);
}

/** One register may be two gauges, as a single phase's power is the total too. Any other overlap is a wrong address. */
function checkOverlaps(profile: ModbusProfile): void {
  const rows = rowsOf(profile).flatMap(([key, own]) =>
    own.map((row) => ({ key, code: row.function ?? profile.read.function, ...row })),
  );
  for (const [index, row] of rows.entries()) {
    for (const other of rows.slice(0, index)) {
      const overlap = row.address < other.address + wordsOf(other) && other.address < row.address + wordsOf(row);
      if (!overlap || row.code !== other.code || row.key === other.key) continue;
      const isSame = row.address === other.address && row.type === other.type;
      const areCounters = [row, other].every(({ key }) => profileKey(key).kind === "counter");
      requireValid(isSame && !areCounters, `channels.${row.key} shares a register with channels.${other.key}`);
    }
  }
}

export function checkModbusProfile(profile: ModbusProfile): void {
  const { serial, detect, factors = [], checks = [] } = profile;
  requireValid(profile.medium, "medium is missing, and a Modbus meter does not tell it");
  requireValid(rowsOf(profile).length > 0, "channels is empty");
  if (serial) checkPlace(serial, "serial");
  if (detect) checkCondition(detect, "detect");
  for (const [index, factor] of factors.entries()) {
    checkPlace(factor, `factors[${index}]`);
    if (factor.step !== undefined) parseStep(factor.step, [""], `factors[${index}].step`);
  }
  for (const [index, { any_of }] of checks.entries())
    for (const each of any_of) checkCondition(each, `checks[${index}].any_of`);
  for (const [key, rows] of rowsOf(profile)) {
    for (const row of rows) {
      checkPlace(row, `channels.${key}`);
      parseStep(row.step, profileKey(key).units, `channels.${key}.step`);
      if (row.when) checkCondition(row.when, `channels.${key}.when`);
      const unknown = row.times?.find((name) => !factors.some((factor) => factor.name === name));
      requireValid(unknown === undefined, `channels.${key}.times names ${unknown}, which is not among the factors`);
    }
  }
  checkOverlaps(profile);
}
