// Reads one meter's values by its profile. It knows nothing of the wire, so examples are read by it too.

import { add, approximate, type Decimal, magnitude, product, wholeNumber } from "../../../core/decimal";
import {
  type Condition,
  type Factor,
  type ModbusProfile,
  type ModbusRow,
  type Place,
  rowsOf,
  wordsOf,
} from "../../../devices/formats/modbus-schema";
import { unfolded } from "../../../devices/formats/power-factor";
import { partOf } from "../../../model/channels";
import { type Amounts, PROFILE_KEYS, profileKey } from "../../../model/profile-keys";
import { parseAmount } from "../../../model/typed-amounts";
import type { Amount } from "../../../model/units";
import { readNumber } from "../../../protocol/modbus/values";
import { holds, readAlone, textAt } from "./conditions";
import { PlaceReader, type ReadRegisters } from "./place-reader";
import { implausibilities } from "./plausibility";

export interface ProfileValues {
  amounts: Amounts;
  /** Why values are withheld. */
  problems: string[];
  warnings: string[];
}

const MAX_FACTOR_EXPONENT = 12;
/** Makers give the signs of these different meanings, so only their size is served. */
const UNSIGNED_UNITS = ["A", ""];

function registerName({ address }: Place): string {
  return `register 0x${address.toString(16).toUpperCase().padStart(4, "0")}`;
}

/** Undefined where the meter gives no number that can be a ratio. */
function factorIn(bytes: Uint8Array | undefined, { type, step = "1", power_of_ten }: Factor): Decimal | undefined {
  const number = bytes && readNumber(bytes, type);
  if (!number) return undefined;
  if (!power_of_ten) return number.digits > 0 ? product(number, parseAmount(step).value) : undefined;
  const exponent = approximate(number);
  return Number.isInteger(exponent) && Math.abs(exponent) <= MAX_FACTOR_EXPONENT ? { digits: 1, exponent } : undefined;
}

export class ProfileReader {
  places: PlaceReader;
  /** The row that holds for each key, by the meter's settings. */
  private rows = new Map<string, ModbusRow>();
  private settingNotes: Omit<ProfileValues, "amounts"> = { problems: [], warnings: [] };
  /** The keys that have had a value. A counter that then fails is a problem. */
  private readonly seen = new Set<string>();

  constructor(private readonly profile: ModbusProfile) {
    this.places = new PlaceReader(profile.read);
    for (const [key, [first]] of rowsOf(profile)) if (first) this.rows.set(key, first);
  }

  /** Has the registers that the meter refused asked for again. */
  forgetRefusals(): void {
    this.places = new PlaceReader(this.profile.read);
  }

  async readSerialNumber(read: ReadRegisters): Promise<string | undefined> {
    const { serial } = this.profile;
    return serial && textAt(await readAlone(read, serial, this.profile.read.function), serial);
  }

  /** Reads the settings that decide which rows hold, and those that the profile warns of. */
  async readSettings(read: ReadRegisters): Promise<void> {
    const known = new Map<string, Uint8Array | undefined>();
    const bytesOf = async (condition: Condition) => {
      const key = JSON.stringify([condition.function, condition.address, condition.type, condition.length]);
      if (!known.has(key)) known.set(key, await readAlone(read, condition, this.profile.read.function));
      return known.get(key);
    };
    const rows = new Map<string, ModbusRow>();
    const problems: string[] = [];
    const warnings: string[] = [];
    for (const [key, choices] of rowsOf(this.profile)) {
      const { row, doubt } = await chooseRow(key, choices, bytesOf);
      if (row) rows.set(key, row);
      if (doubt) (row ? warnings : problems).push(doubt);
    }
    for (const { any_of, warning } of this.profile.checks ?? []) {
      const verdicts: (boolean | undefined)[] = [];
      for (const condition of any_of) verdicts.push(holds(await bytesOf(condition), condition));
      if (verdicts.includes(false) && !verdicts.includes(true)) warnings.push(warning);
    }
    this.rows = rows;
    this.settingNotes = { problems, warnings };
  }

  /** The places of these keys' rows, and of their factors: an old ratio would make the values wrong. */
  placesFor(isWanted: (key: string) => boolean): Place[] {
    const rows = [...this.rows].filter(([key]) => isWanted(key)).map(([, row]) => row);
    const factors = this.profile.factors?.filter(({ name }) => rows.some(({ times }) => times?.includes(name)));
    return [...rows, ...(factors ?? [])];
  }

  async read(read: ReadRegisters, isWanted: (key: string) => boolean = () => true): Promise<ProfileValues> {
    const held = await this.places.read(read, this.placesFor(isWanted));
    const amounts: Amounts = new Map();
    const problems = new Set(this.settingNotes.problems);
    if (held.size === 0) problems.add(`the meter has none of the registers of ${this.profile.id}`);
    for (const [key, row] of this.rows) {
      const bytes = held.get(row);
      const number = bytes && readNumber(bytes, row.type);
      if (!number || isAbsentMarker(number, row)) continue;
      const factor = this.factorOf(row, held, problems);
      if (!factor) continue;
      const { value: step, unit } = parseAmount(row.step);
      const value = product(product(number, step), factor);
      if (profileKey(key).kind === "counter" && value.digits < 0)
        problems.add(`${key} is left out, since it is below zero`);
      else if (row.folded) amounts.set(key, { value: unfolded(value), unit });
      else amounts.set(key, { value: UNSIGNED_UNITS.includes(unit) ? magnitude(value) : value, unit });
    }
    for (const key of this.seen) {
      if (amounts.has(key) || profileKey(key).kind !== "counter" || !isWanted(key)) continue;
      if (problems.size === 0) problems.add(`${key} is left out, since the meter no longer gives it`);
      this.forgetRefusals();
    }
    for (const key of amounts.keys()) this.seen.add(key);
    this.addTotals(amounts, problems);
    const oddities = implausibilities(amounts);
    const doubt =
      oddities.length > 0 ? [`it shows ${oddities.join(" and ")}, so ${this.profile.id} may be the wrong profile`] : [];
    return { amounts, problems: [...problems], warnings: [...doubt, ...this.settingNotes.warnings] };
  }

  private factorOf(
    { times = [] }: ModbusRow,
    held: Map<Place, Uint8Array>,
    problems: Set<string>,
  ): Decimal | undefined {
    let total = wholeNumber(1);
    for (const factor of this.profile.factors?.filter(({ name }) => times.includes(name)) ?? []) {
      const value = factorIn(held.get(factor), factor);
      if (!value) {
        problems.add(
          `the values that need the factor ${factor.name} are left out, since ${registerName(factor)} gives none`,
        );
        return undefined;
      }
      total = product(total, value);
    }
    return total;
  }

  /** Where the profile has a counter only by tariff, its total is the sum of them all. */
  private addTotals(amounts: Amounts, problems: Set<string>): void {
    const { channels } = this.profile;
    for (const [total, parts] of Map.groupBy(Object.keys(channels), (key) => partOf(key)?.total)) {
      if (total === undefined || !PROFILE_KEYS.has(total) || total in channels) continue;
      const values = parts.flatMap((key) => amounts.get(key) ?? []);
      const missing = parts.find((key) => !amounts.has(key));
      const sum = (left: Amount, right: Amount) => ({ ...left, value: add(left.value, right.value) });
      if (missing === undefined) amounts.set(total, values.reduce(sum));
      else if (values.length > 0) problems.add(`${total} is left out, since the meter does not give ${missing}`);
    }
  }
}

/** By their bits, so that -1 stands for all ones in any width. TOML has no larger number than 2^63. */
function isAbsentMarker({ digits, exponent }: Decimal, row: ModbusRow): boolean {
  if (row.absent === undefined || exponent !== 0) return false;
  return BigInt.asUintN(16 * wordsOf(row), BigInt(digits) - BigInt(row.absent)) === 0n;
}

/** A meter that says nothing of the setting gets the first row, with a doubt. One that says otherwise gets none. */
async function chooseRow(
  key: string,
  choices: readonly ModbusRow[],
  bytesOf: (condition: Condition) => Promise<Uint8Array | undefined>,
): Promise<{ row?: ModbusRow; doubt?: string }> {
  let contradiction: string | undefined;
  for (const row of choices) {
    const { when } = row;
    if (!when) return { row };
    const bytes = await bytesOf(when);
    if (holds(bytes, when)) return { row };
    const text = textAt(bytes, when);
    if (text !== undefined) contradiction ??= `${registerName(when)} holds ${text}`;
  }
  if (contradiction)
    return { doubt: `${key} is left out, since the profile has no row for a meter whose ${contradiction}` };
  return {
    row: choices[0],
    doubt: `the meter does not confirm what its ${key} counts, so compare that with its display`,
  };
}
