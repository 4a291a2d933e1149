// The bytes of one block of rows. Stored blocks must stay readable, so a change needs a new layout number.
import { type Decimal, narrow } from "../../core/decimal";
import { type GaugeQuarter, SLOT_SECONDS, SOURCES, type StoredReading, slotOf } from "../../model/history";
import { BitReader, BitWriter } from "./bits";
import { type Column, packColumn, packRising, unpackColumn, unpackRising } from "./columns";

/** A block's first byte. "text" is JSON, for a block with a number too long to pack. */
const Layout = { packed: 0, text: 1 };
/** The size from which a value's digits cannot be packed, since their differences would no longer be exact floats. */
const MAX_PACKED_DIGITS = 2 ** 48;
const CHECKSUM_BYTES = 2;

/** How one kind of row is stored: as a time, a small whole number, and a fixed count of values. */
export interface RowFormat<Row extends { time: number }> {
  valueCount: number;
  /** True if the first value keeps rising, as a register does. */
  isRising: boolean;
  tagOf(row: Row): number;
  valuesOf(row: Row): Decimal[];
  /** `valueAt` takes a place in the order of `valuesOf`. */
  rowOf(time: number, tag: number, valueAt: (place: number) => Decimal): Row;
}

export const READING_FORMAT: RowFormat<StoredReading> = {
  valueCount: 1,
  isRising: true,
  tagOf: ({ source }) => SOURCES.indexOf(source),
  valuesOf: ({ value }) => [value],
  rowOf: (time, tag, valueAt) => ({ time, value: valueAt(0), source: SOURCES[tag] }) as StoredReading,
};

export const GAUGE_FORMAT: RowFormat<GaugeQuarter> = {
  valueCount: 3,
  isRising: false,
  tagOf: ({ count }) => count,
  valuesOf: ({ mean, least, most }) => [mean, least, most],
  rowOf: (time, count, valueAt) => ({ time, count, least: valueAt(1), mean: valueAt(0), most: valueAt(2) }),
};

/** A block's rows. A report needs few of them, so each is made only when it is asked for. */
export interface DecodedBlock<Row> {
  count: number;
  timeAt(index: number): number;
  rowAt(index: number): Row;
}

type TextRow = [time: number, tag: number, values: [digits: string, exponent: number][]];

function encodeText<Row extends { time: number }>(rows: readonly Row[], format: RowFormat<Row>): Uint8Array {
  const textOf = (row: Row): TextRow => [
    row.time,
    format.tagOf(row),
    format.valuesOf(row).map(({ digits, exponent }) => [String(digits), exponent]),
  ];
  return Buffer.concat([Buffer.of(Layout.text), Buffer.from(JSON.stringify(rows.map(textOf)))]);
}

function decodeText<Row extends { time: number }>(bytes: Uint8Array, format: RowFormat<Row>): DecodedBlock<Row> {
  const rows: TextRow[] = JSON.parse(Buffer.from(bytes).toString());
  const rowAt = (index: number) => {
    const [time, tag, texts] = rows[index] as TextRow;
    const values = texts.map(([digits, exponent]) => ({ digits: narrow(BigInt(digits)), exponent }));
    return format.rowOf(time, tag, (place) => values[place] as Decimal);
  };
  return { count: rows.length, timeAt: (index) => (rows[index] as TextRow)[0], rowAt };
}

/**
 * Writes the rows column by column: slots, seconds into the slot, tags, exponents, and then the values in steps of the
 * finest exponent. A later value is stored as its distance from the row's first. Undefined if a value is too long.
 */
function encodePacked<Row extends { time: number }>(rows: readonly Row[], format: RowFormat<Row>) {
  const valuesByRow = rows.map(format.valuesOf);
  const columns = Array.from({ length: format.valueCount }, (_, column) =>
    valuesByRow.map((values) => values[column] as Decimal),
  );
  const exponents = columns.map((column) => column.map(({ exponent }) => exponent));
  const finest = Math.min(...exponents.map((column) => Math.min(...column)));
  const inFinest = ({ digits, exponent }: Decimal) =>
    Number(digits) * (exponent === finest ? 1 : 10 ** (exponent - finest));
  const steps = columns.map((column) => column.map(inFinest));
  if (!steps.every((column) => column.every((each) => Math.abs(each) < MAX_PACKED_DIGITS))) return undefined;

  const writer = new BitWriter();
  const [first = [], ...others] = steps;
  const slots = rows.map(({ time }) => slotOf(time));
  const lags = rows.map(({ time }) => time - slotOf(time) * SLOT_SECONDS);
  writer.write(Layout.packed, 8);
  packColumn(writer, [rows.length]);
  packRising(writer, slots);
  packColumn(writer, lags);
  packColumn(writer, rows.map(format.tagOf));
  for (const column of exponents) packColumn(writer, column);
  if (format.isRising) packRising(writer, first);
  else packColumn(writer, first);
  for (const column of others) {
    const distances = column.map((each, index) => each - (first[index] ?? 0));
    packColumn(writer, distances);
  }
  return writer.finish();
}

function decodePacked<Row extends { time: number }>(bytes: Uint8Array, format: RowFormat<Row>): DecodedBlock<Row> {
  const reader = new BitReader(bytes);
  const count = unpackColumn(reader, 1).least;
  const unpackEach = (length: number) => Array.from({ length }, () => unpackColumn(reader, count));
  const slots = unpackRising(reader, count);
  const lags = unpackColumn(reader, count);
  const tags = unpackColumn(reader, count);
  const exponents = unpackEach(format.valueCount);
  const finest = Math.min(...exponents.map(({ least }) => least));
  const first = format.isRising ? unpackRising(reader, count) : unpackColumn(reader, count);
  const distances = unpackEach(format.valueCount - 1);
  const timeAt = (index: number) => slots.at(index) * SLOT_SECONDS + lags.at(index);
  const valueAt = (index: number, place: number): Decimal => {
    const exponent = (exponents[place] as Column).at(index);
    const inFinest = first.at(index) + (place === 0 ? 0 : (distances[place - 1] as Column).at(index));
    return { digits: exponent === finest ? inFinest : inFinest / 10 ** (exponent - finest), exponent };
  };
  const rowAt = (index: number) => format.rowOf(timeAt(index), tags.at(index), (place) => valueAt(index, place));
  return { count, timeAt, rowAt };
}

/** One flipped bit would change every later value of a block, and SQLite checks none. */
function checksumOf(bytes: Uint8Array): Uint8Array {
  const crc = Bun.hash.crc32(bytes);
  return Uint8Array.of(crc >>> 8, crc);
}

/** `rows` must not be empty. */
export function encodeBlock<Row extends { time: number }>(rows: readonly Row[], format: RowFormat<Row>): Uint8Array {
  const content = encodePacked(rows, format) ?? encodeText(rows, format);
  return Buffer.concat([content, checksumOf(content)]);
}

/** Undefined if the block is damaged. */
export function decodeBlock<Row extends { time: number }>(
  bytes: Uint8Array,
  format: RowFormat<Row>,
): DecodedBlock<Row> | undefined {
  const content = bytes.subarray(0, -CHECKSUM_BYTES);
  if (Buffer.compare(checksumOf(content), bytes.subarray(-CHECKSUM_BYTES)) !== 0) return undefined;
  const decode = content[0] === Layout.text ? decodeText : decodePacked;
  return decode(content.subarray(1), format);
}

export function allRows<Row>({ count, rowAt }: DecodedBlock<Row>): Row[] {
  return Array.from({ length: count }, (_, index) => rowAt(index));
}
