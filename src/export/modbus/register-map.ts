// What the Modbus TCP server serves. Building controllers are programmed against it: only ever add to its end.
import { formatDecimal, shift } from "../../core/decimal";
import type { Measured, Sample } from "../../meters/sample";
import { channelName } from "../../model/channels";
import type { Cell } from "../csv";

const UNITS_PER_BLOCK = 247;
export const BLOCK_STEP = 1000;
export const STATUS_WORDS = 2;
const [FIRST_COUNTER, FIRST_GAUGE] = [100, 200];
export const BLOCK_WORDS = 300;

const tariffs = (key: string) => [key, ...[1, 2, 3, 4].map((tariff) => `${key}_t${tariff}`)];
const lines = (key: string) => [1, 2, 3].map((line) => `${key}_l${line}`);
const inUnit = (unit: string, ...keys: string[]) => keys.map((key) => ({ key, unit }));

/** Signed 64-bit, in thousandths of the unit. */
const COUNTERS = [
  ...inUnit("Wh", ...tariffs("active_import"), ...tariffs("active_export")),
  ...inUnit("varh", "reactive_import", "reactive_export"),
  ...inUnit("VAh", "apparent_import"),
  ...inUnit("Wh", "energy"),
  ...inUnit("J", "energy"),
  ...inUnit("m³", "volume"),
  ...inUnit("kg", "mass"),
].map((place, index) => ({ ...place, register: FIRST_COUNTER + 4 * index }));

/** 32-bit floats. */
const GAUGES = [
  ...inUnit("W", "active_power", ...lines("active_power")),
  ...inUnit("var", "reactive_power"),
  ...inUnit("VA", "apparent_power"),
  ...inUnit("V", ...lines("voltage")),
  ...inUnit("A", ...lines("current")),
  ...inUnit("Hz", "frequency"),
  ...inUnit("", "power_factor"),
  ...inUnit("W", "power"),
  ...inUnit("m³/h", "volume_flow"),
  ...inUnit("°C", "flow_temperature", "return_temperature"),
  ...inUnit("K", "temperature_difference"),
].map((place, index) => ({ ...place, register: FIRST_GAUGE + 2 * index }));

/** Meters are numbered from 0. Past 247 of them, the unit ids come round again, 1000 registers further on. */
export function numberAt(unit: number, register: number): number | undefined {
  return unit >= 1 && unit <= UNITS_PER_BLOCK
    ? unit - 1 + UNITS_PER_BLOCK * Math.floor(register / BLOCK_STEP)
    : undefined;
}

function measuredAt(sample: Sample | undefined, { key, unit }: Pick<Measured, "key" | "unit">) {
  return sample?.values.find((each) => each.key === key && each.unit === unit)?.value;
}

/** A value that the meter lacks is the lowest integer, or NaN. */
export function meterBlock(sample: Sample | undefined, ageMs: number): Buffer {
  const block = Buffer.alloc(2 * BLOCK_WORDS, 0xff);
  block.writeUInt16BE(Number(sample !== undefined), 0);
  if (sample) block.writeUInt16BE(Math.min(0xfffe, Math.floor(ageMs / 1000)), 2);
  for (const place of COUNTERS) {
    const value = measuredAt(sample, place);
    const whole = value && BigInt(formatDecimal(shift(value, 3)).replace(/\..*/, ""));
    block.writeBigInt64BE(
      whole !== undefined && whole === BigInt.asIntN(64, whole) ? whole : -(2n ** 63n),
      2 * place.register,
    );
  }
  for (const place of GAUGES) {
    const value = measuredAt(sample, place);
    block.writeFloatBE(value ? Number(formatDecimal(value)) : Number.NaN, 2 * place.register);
  }
  return block;
}

/** A meter that has been polled is listed with what it has, and any other with all. */
export function mapRows(
  meters: readonly { serial: string; alias: string; number: number; sample?: Sample }[],
): Cell[][] {
  const rows = meters.flatMap(({ serial, alias, number, sample }) => {
    const row = (register: number, name: string, type: string, unit: string): Cell[] => {
      const place = [1 + (number % UNITS_PER_BLOCK), register + BLOCK_STEP * Math.floor(number / UNITS_PER_BLOCK)];
      return [alias, serial, ...place.map((each) => ({ decimal: String(each) })), name, type, unit];
    };
    const had = (places: typeof COUNTERS) => places.filter((place) => !sample || measuredAt(sample, place));
    return [
      row(0, "Has values (1) or not (0)", "uint16", ""),
      row(1, "Age of the values", "uint16", "s"),
      ...had(COUNTERS).map(({ register, key, unit }) => row(register, channelName(key), "int64", `0.001 ${unit}`)),
      ...had(GAUGES).map(({ register, key, unit }) => row(register, channelName(key), "float32", unit)),
    ];
  });
  return [["Meter", "Serial", "Unit id", "Register (from 0)", "Value", "Type (high word first)", "Unit"], ...rows];
}
