import { byteAt, hexByte } from "../../core/bytes";
import { type Identity, readId } from "./identity";
import { DataRecord, type Meaning, type RecordShape } from "./record";
import { readReversedValue, readValue, valueForm } from "./values";

export const FIXED_STRUCTURE_LENGTH = 16;
const COUNTER_LENGTH = 4;

/** Runs of nine unit codes from 02 on, each step ten times the last. */
const UNIT_RUNS = [
  { quantity: "energy", unit: "Wh", exponent: 0 },
  { quantity: "energy", unit: "J", exponent: 3 },
  { quantity: "power", unit: "W", exponent: 0 },
  { quantity: "power", unit: "J/h", exponent: 3 },
  { quantity: "volume", unit: "m³", exponent: -6 },
  { quantity: "volume flow", unit: "m³/h", exponent: -6 },
];

const SINGLE_UNITS: Record<number, Partial<Meaning>> = {
  0: { quantity: "time, as digits" },
  1: { quantity: "date, as digits" },
  56: { quantity: "temperature", unit: "°C", exponent: -3 },
  57: { quantity: "heat cost allocator units" },
  63: { quantity: "dimensionless" },
};

/** The unit code for a counter that has the first counter's unit, but holds a stored value. */
const SAME_BUT_STORED = 0x3e;

/** The media that the codes A-E stand for. With those codes, the counters come high byte first. */
const HIGH_BYTE_FIRST_MEDIA = [0x03, 0x04, 0x06, 0x07, 0x08];

function unitMeaning(code: number): Meaning {
  const run = UNIT_RUNS[Math.floor((code - 2) / 9)];
  const known = run ? { ...run, exponent: run.exponent + ((code - 2) % 9) } : SINGLE_UNITS[code];
  const quantity = `unknown unit ${hexByte(code)}`;
  return { quantity, unit: "", exponent: 0, factor: 1, type: "unsigned", qualifiers: [], ...known };
}

/** A cache of the shapes, by unit code and storage number. */
const shapes: RecordShape[] = [];

function shapeOf(unitCode: number, storage: number): RecordShape {
  const known = shapes[2 * unitCode + storage];
  if (known) return known;
  const meaning = unitMeaning(unitCode);
  const { quantity, unit, qualifiers } = meaning;
  const kind = { function: "instantaneous", storage, tariff: 0, subunit: 0, quantity, unit, qualifiers } as const;
  const shape = { kind, meaning, length: COUNTER_LENGTH, hasGarbledUnit: false };
  shapes[2 * unitCode + storage] = shape;
  return shape;
}

export interface FixedStructure {
  identity: Identity;
  accessNumber: number;
  records: DataRecord[];
}

export function readFixedStructure(data: Uint8Array, highByteFirst: boolean): FixedStructure {
  const status = byteAt(data, 5);
  const units = [byteAt(data, 6), byteAt(data, 7)] as const;
  const mediumCode = (units[0] >> 6) + 4 * (units[1] >> 6);
  const aliasedMedium = mediumCode < 0x0a ? undefined : HIGH_BYTE_FIRST_MEDIA[mediumCode - 0x0a];
  const records = units.map((unitByte, index) => {
    const historic = (unitByte & 0x3f) === SAME_BUT_STORED;
    const unitCode = (historic ? units[0] : unitByte) & 0x3f;
    const isStored = historic || (status & 2) !== 0;
    const shape = shapeOf(unitCode, isStored ? 1 : 0);
    const start = 8 + COUNTER_LENGTH * index;
    const read = highByteFirst || aliasedMedium ? readReversedValue : readValue;
    const form = valueForm(status & 1 ? "integer" : "bcd", COUNTER_LENGTH, shape.meaning);
    return new DataRecord(shape, read(form, data, start, start + COUNTER_LENGTH, shape.meaning), data, start);
  });
  const identity = { id: readId(data, highByteFirst), medium: aliasedMedium ?? mediumCode };
  return { identity, accessNumber: byteAt(data, 4), records };
}
