// What the Modbus TCP server serves. Building controllers are programmed against it, so no register may move.
import { type Decimal, formatDecimal, shift } from "../../core/decimal";
import { CHANNELS, type Channel } from "../../model/channels";
import { exportedMeasurements, type Sample } from "../../model/sample";
import type { Cell } from "../csv";

const UNITS_PER_BLOCK = 247;
export const BLOCK_STEP = 1000;
export const STATUS_WORDS = 2;
export const BLOCK_WORDS = 300;
const COUNTER_AREA = { first: 100, end: 200, words: 4 };
/** What a counter's place holds where the meter has no such value. A gauge's holds NaN. */
const NO_COUNT = -(2n ** 63n);

type Placed = Channel & { register: number };

const PLACED_CHANNELS = CHANNELS.filter((channel): channel is Placed => channel.register !== undefined).sort(
  (left, right) => left.register - right.register,
);

/** Meters are numbered from 0. Past 247 of them, the unit ids come round again, 1000 registers further on. */
export function numberAt(unit: number, register: number): number | undefined {
  return unit >= 1 && unit <= UNITS_PER_BLOCK
    ? unit - 1 + UNITS_PER_BLOCK * Math.floor(register / BLOCK_STEP)
    : undefined;
}

function valuesByRegister(sample: Sample | undefined): Map<number | undefined, Decimal> {
  const measurements = sample ? exportedMeasurements(sample) : [];
  return new Map(measurements.map(({ channel, value }) => [channel.register, value]));
}

/** A counter as a signed 64-bit number of thousandths of its unit. */
function thousandths(value: Decimal | undefined): bigint {
  if (!value) return NO_COUNT;
  const [wholePart = ""] = formatDecimal(shift(value, 3)).split(".");
  const count = BigInt(wholePart);
  return count === BigInt.asIntN(64, count) ? count : NO_COUNT;
}

/** All registers of one meter. A value that the meter lacks is the lowest integer, or NaN. */
export function meterBlock(sample: Sample | undefined, ageMs: number): Buffer {
  // All bits set is a NaN too, which covers the gauges' places that no channel has yet.
  const block = Buffer.alloc(2 * BLOCK_WORDS, 0xff);
  block.writeUInt16BE(Number(sample !== undefined), 0);
  if (sample) block.writeUInt16BE(Math.min(0xfffe, Math.floor(ageMs / 1000)), 2);
  const values = valuesByRegister(sample);
  for (let register = COUNTER_AREA.first; register < COUNTER_AREA.end; register += COUNTER_AREA.words) {
    block.writeBigInt64BE(thousandths(values.get(register)), 2 * register);
  }
  for (const { register } of PLACED_CHANNELS.filter(({ kind }) => kind === "gauge")) {
    const value = values.get(register);
    block.writeFloatBE(value ? Number(formatDecimal(value)) : Number.NaN, 2 * register);
  }
  return block;
}

interface ServedMeter {
  serial: string;
  alias: string;
  number: number;
  sample?: Sample;
}

/** A meter that has been polled is listed with what it has, and any other with all. */
function rowsOf({ serial, alias, number, sample }: ServedMeter): Cell[][] {
  const unitId = 1 + (number % UNITS_PER_BLOCK);
  const offset = BLOCK_STEP * Math.floor(number / UNITS_PER_BLOCK);
  const row = (register: number, name: string, type: string, unit: string): Cell[] => {
    return [alias, serial, { decimal: String(unitId) }, { decimal: String(offset + register) }, name, type, unit];
  };
  const values = valuesByRegister(sample);
  const channels = PLACED_CHANNELS.filter(({ register }) => !sample || values.has(register));
  return [
    row(0, "Has values (1) or not (0)", "uint16", ""),
    row(1, "Age of the values", "uint16", "s"),
    ...channels.map(({ register, label, kind, unit }) =>
      kind === "counter"
        ? row(register, label, "int64", `0.001 ${unit}`.trim())
        : row(register, label, "float32", unit),
    ),
  ];
}

export function mapRows(meters: readonly ServedMeter[]): Cell[][] {
  const head = ["Meter", "Serial", "Unit id", "Register (from 0)", "Value", "Type (high word first)", "Unit"];
  return [head, ...meters.flatMap(rowsOf)];
}
