// Turns the registers of a main meter's telegram into channels, by their OBIS codes.
import { add, type Decimal, isEqual, multiply, product } from "../../core/decimal";
import type { ObisProfile, StepName } from "../../devices/formats/obis-schema";
import { type Amounts, measurementsOf, profileKey } from "../../model/profile-keys";
import type { Report } from "../../model/telegrams";
import { parseAmount } from "../../model/typed-amounts";
import type { Amount } from "../../model/units";

export interface ObisRegister {
  /** The groups C, D and E, such as "1.8.0". */
  code: string;
  /** Absent if it is unreadable. */
  number?: Decimal;
  /** The base unit that `number` is in. Absent if the meter does not say what one count is. */
  unit?: string;
}

const ENERGIES: Record<string, string> = {
  1: "active_import",
  2: "active_export",
  3: "reactive_import",
  4: "reactive_export",
  15: "active_absolute",
};
const KEPT_TARIFFS = 4;

const PLAIN: readonly (readonly [code: string, key: string, step?: StepName])[] = [
  ["32.7.0", "voltage_l1", "voltage"],
  ["52.7.0", "voltage_l2", "voltage"],
  ["72.7.0", "voltage_l3", "voltage"],
  ["31.7.0", "current_l1", "current"],
  ["51.7.0", "current_l2", "current"],
  ["71.7.0", "current_l3", "current"],
  ["14.7.0", "frequency", "frequency"],
  ["13.7.0", "power_factor", "power_factor"],
];
const OF_HEAT: typeof PLAIN = [
  ["6.8.0", "energy"],
  ["6.26.0", "volume"],
];

/** A power is sent with its sign, or as an import and an export. */
const POWERS: readonly (readonly [key: string, signed: string | undefined, imported: string, exported: string])[] = [
  ["active_power", "16.7.0", "1.7.0", "2.7.0"],
  ["active_power_l1", "36.7.0", "21.7.0", "22.7.0"],
  ["active_power_l2", "56.7.0", "41.7.0", "42.7.0"],
  ["active_power_l3", "76.7.0", "61.7.0", "62.7.0"],
  ["reactive_power", undefined, "3.7.0", "4.7.0"],
];

/** An electricity meter uses group C 6 too, but for a reactive energy. */
export function isOfHeatMeter(registers: readonly ObisRegister[]): boolean {
  return registers.some(({ code, unit }) => code === "6.8.0" && (unit === "Wh" || unit === "J"));
}

class Registers {
  readonly amounts: Amounts = new Map();
  private readonly problems = new Set<string>();
  private readonly unscaled = new Set<string>();
  private readonly byCode: Map<string, ObisRegister[]>;

  constructor(
    registers: readonly ObisRegister[],
    private readonly steps: ObisProfile["steps"],
  ) {
    this.byCode = Map.groupBy(registers, ({ code }) => code);
  }

  get problem(): string | undefined {
    const names = [...this.unscaled].join(", ");
    const unscaled = names
      ? [`neither the meter nor a device profile gives the scale of these, so they are withheld: ${names}`]
      : [];
    return [...this.problems, ...unscaled].join("; ") || undefined;
  }

  has(code: string | undefined): code is string {
    return code !== undefined && this.byCode.has(code);
  }

  codesLike(pattern: RegExp): string[] {
    return [...this.byCode.keys()].filter((code) => pattern.test(code));
  }

  /** Sets a key to the sum of the registers that are there, if each of those is valid. */
  setSum(key: string, step: StepName | undefined, added: readonly string[], subtracted?: string): void {
    const terms = [...added, subtracted].filter((code) => this.has(code));
    const parts = terms.map((code) => this.amountOf(code, key, step));
    const [first] = parts;
    if (!first || !parts.every((part) => part !== undefined)) return;
    const values = parts.map(({ value }, index) => (terms[index] === subtracted ? multiply(value, -1) : value));
    this.amounts.set(key, { value: values.reduce(add), unit: first.unit });
  }

  private amountOf(code: string, key: string, stepName: StepName | undefined): Amount | undefined {
    const [{ number, unit } = {}, ...repeats] = this.byCode.get(code) ?? [];
    const { units } = profileKey(key);
    const step = stepName && this.steps[stepName];
    if (!number || repeats.some((other) => !other.number || !isEqual(other.number, number)))
      this.problems.add(`${code} is left out, since it is unreadable or sent twice`);
    else if (profileKey(key).kind === "counter" && number.digits < 0)
      this.problems.add(`${code} is left out, since it is below zero`);
    else if (unit !== undefined && !units.includes(unit))
      this.problems.add(`${code} is left out, since its unit is wrong`);
    else if (unit !== undefined) return { value: number, unit };
    else if (step !== undefined) return { value: product(number, parseAmount(step).value), unit: units[0] ?? "" };
    else this.unscaled.add(`${key.startsWith("reactive") ? "reactive " : ""}${stepName ?? key}`.replace("_", " "));
    return undefined;
  }
}

function setEnergies(registers: Registers): void {
  for (const [group, key] of Object.entries(ENERGIES)) {
    const total = `${group}.8.0`;
    const tariffs = registers.codesLike(RegExp(`^${group}\\.8\\.[1-9]$`));
    registers.setSum(key, "energy", registers.has(total) ? [total] : tariffs);
    for (let tariff = 1; tariff <= KEPT_TARIFFS && key.startsWith("active"); tariff++)
      registers.setSum(`${key}_t${tariff}`, "energy", [`${group}.8.${tariff}`]);
  }
}

export function obisValues(
  sent: readonly ObisRegister[],
  steps: ObisProfile["steps"] = {},
): Pick<Report, "measurements" | "problem"> {
  const registers = new Registers(sent, steps);
  const isHeat = isOfHeatMeter(sent);
  for (const [code, key, step] of isHeat ? OF_HEAT : PLAIN) registers.setSum(key, step, [code]);
  if (!isHeat) setEnergies(registers);
  for (const [key, signed, imported, exported] of isHeat ? [] : POWERS) {
    if (registers.has(signed)) registers.setSum(key, "power", [signed]);
    else registers.setSum(key, "power", [imported], exported);
  }
  return { measurements: measurementsOf(registers.amounts), problem: registers.problem };
}

/** The code of an electricity meter's present value, from its six groups. */
export function electricityCode([medium, channel = 0, c, d, e, period]: Uint8Array): string | undefined {
  return medium === 1 && channel <= 1 && period === 255 ? `${c}.${d}.${e}` : undefined;
}
