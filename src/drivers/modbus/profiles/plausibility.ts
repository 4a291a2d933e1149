// A meter answers another model's addresses with zeros or with other values, and no error. Physics tells.
import { approximate } from "../../../core/decimal";
import type { Amounts } from "../../../model/profile-keys";

const VOLTS = { min: 45, max: 500 };
const HERTZ = { min: 45, max: 65 };
/** The values of one poll are not of one moment, and a small current is measured coarsely. */
const POWER_TOLERANCE = { factor: 3, watts: 1000 };
const MAX_WATT_HOURS = 1e13;

function numbersOf(amounts: Amounts, ...keys: string[]): number[] {
  const found = keys.map((key) => amounts.get(key)).filter((amount) => amount !== undefined);
  return found.map(({ value }) => approximate(value));
}

const phases = (name: string) => [1, 2, 3].map((line) => `${name}_l${line}`);
const isOutside = (value: number, { min, max }: typeof VOLTS) => value < min || value > max;

/** What in these values no meter on a building's mains would show. */
export function implausibilities(amounts: Amounts): string[] {
  const found: string[] = [];
  const volts = numbersOf(amounts, ...phases("voltage"));
  const amperes = numbersOf(amounts, ...phases("current"));
  const [hertz] = numbersOf(amounts, "frequency");
  const [watts] = numbersOf(amounts, "active_power");
  const highest = Math.max(...volts);
  if (volts.length > 0 && isOutside(highest, VOLTS)) found.push(`a voltage of ${highest} V`);
  if (hertz !== undefined && isOutside(hertz, HERTZ)) found.push(`a frequency of ${hertz} Hz`);
  for (const factor of numbersOf(amounts, "power_factor"))
    if (factor > 1.001) found.push(`a power factor of ${factor}`);
  const possibleWatts = highest * amperes.reduce((sum, each) => sum + each, 0);
  const isTooMuch = Math.abs(watts ?? 0) > POWER_TOLERANCE.factor * possibleWatts + POWER_TOLERANCE.watts;
  if (volts.length > 0 && amperes.length > 0 && isTooMuch)
    found.push(`more power, ${watts} W, than its currents can carry`);
  if (numbersOf(amounts, "active_import", "active_export").some((energy) => energy > MAX_WATT_HOURS)) {
    found.push("an energy of more than 10 TWh");
  }
  return found;
}
