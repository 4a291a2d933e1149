// The bytes of one block of rows. Stored blocks must stay readable, so a change needs a new layout number.
import { type Decimal, narrow } from "../../core/decimal";
import { type GaugeQuarter, SLOT_SECONDS, SOURCES, type StoredReading, slotOf } from "../../model/history";
import { BitReader, BitWriter, bitsAt } from "./bits";
import { Column, packColumn, packRising, RisingColumn } from "./columns";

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
  rowAt(block: DecodedBlock, index: number): Row;
}

export const READING_FORMAT: RowFormat<StoredReading> = {
  valueCount: 1,
  isRising: true,
  tagOf: ({ source }) => SOURCES.indexOf(source),
  valuesOf: ({ value }) => [value],
  rowAt: (block, index) =>
    ({
      time: block.timeAt(index),
      value: block.valueAt(index, 0),
      source: SOURCES[block.tagAt(index)],
    }) as StoredReading,
};

export const GAUGE_FORMAT: RowFormat<GaugeQuarter> = {
  valueCount: 3,
  isRising: false,
  tagOf: ({ count }) => count,
  valuesOf: ({ mean, least, most }) => [mean, least, most],
  rowAt: (block, index) => ({
    time: block.timeAt(index),
    count: block.tagAt(index),
    least: block.valueAt(index, 1),
    mean: block.valueAt(index, 0),
    most: block.valueAt(index, 2),
  }),
};

/** The fields of a block's rows. A report needs few of the rows, so each is made only when it is asked for. */
export interface DecodedBlock {
  readonly count: number;
  timeAt(index: number): number;
  tagAt(index: number): number;
  /** `place` is one in the order of the format's `valuesOf`. */
  valueAt(index: number, place: number): Decimal;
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

function textBlock(rows: readonly TextRow[]): DecodedBlock {
  return {
    count: rows.length,
    timeAt: (index) => rows[index]?.[0] ?? 0,
    tagAt: (index) => rows[index]?.[1] ?? 0,
    valueAt(index, place) {
      const [digits = "0", exponent = 0] = rows[index]?.[2][place] ?? [];
      return { digits: narrow(BigInt(digits)), exponent };
    },
  };
}

export const EMPTY_BLOCK = textBlock([]);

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

/** What `encodePacked` has written. */
class PackedBlock implements DecodedBlock {
  readonly count: number;
  private readonly slots: RisingColumn;
  private readonly lags: Column;
  private readonly tags: Column;
  private readonly exponents: Column[] = [];
  private readonly finest: number;
  private readonly first: Column | RisingColumn;
  private readonly distances: Column[] = [];

  constructor(reader: BitReader, { valueCount, isRising }: Pick<RowFormat<never>, "valueCount" | "isRising">) {
    const count = new Column(reader, 1).least;
    this.count = count;
    this.slots = new RisingColumn(reader, count);
    this.lags = new Column(reader, count);
    this.tags = new Column(reader, count);
    while (this.exponents.length < valueCount) this.exponents.push(new Column(reader, count));
    this.finest = Math.min(...this.exponents.map(({ least }) => least));
    this.first = isRising ? new RisingColumn(reader, count) : new Column(reader, count);
    while (this.distances.length < valueCount - 1) this.distances.push(new Column(reader, count));
  }

  timeAt(index: number): number {
    return this.slots.at(index) * SLOT_SECONDS + this.lags.at(index);
  }

  tagAt(index: number): number {
    return this.tags.at(index);
  }

  valueAt(index: number, place: number): Decimal {
    const exponent = (this.exponents[place] as Column).at(index);
    const steps = this.first.at(index) + (place === 0 ? 0 : (this.distances[place - 1] as Column).at(index));
    return { digits: exponent === this.finest ? steps : steps / 10 ** (exponent - this.finest), exponent };
  }
}

/** One flipped bit would change every later value of a block, and SQLite checks none. */
function checksumOf(bytes: Uint8Array): number {
  return Bun.hash.crc32(bytes) & 0xffff;
}

/** `rows` must not be empty. */
export function encodeBlock<Row extends { time: number }>(rows: readonly Row[], format: RowFormat<Row>): Uint8Array {
  const content = encodePacked(rows, format) ?? encodeText(rows, format);
  const checksum = checksumOf(content);
  return Buffer.concat([content, Uint8Array.of(checksum >> 8, checksum)]);
}

/** Undefined if the block is damaged. */
export function decodeBlock<Row extends { time: number }>(
  bytes: Uint8Array,
  format: RowFormat<Row>,
): DecodedBlock | undefined {
  // A copy of so few bytes is made faster than a view of them.
  const content = bytes.slice(0, -CHECKSUM_BYTES);
  if (content.length === 0 || checksumOf(content) !== bitsAt(bytes, 8 * content.length, 8 * CHECKSUM_BYTES))
    return undefined;
  const reader = new BitReader(content);
  if (reader.read(8) === Layout.packed) return new PackedBlock(reader, format);
  return textBlock(JSON.parse(Buffer.from(content).toString("utf8", 1)));
}

export function allRows<Row extends { time: number }>(block: DecodedBlock, format: RowFormat<Row>): Row[] {
  return Array.from({ length: block.count }, (_, index) => format.rowAt(block, index));
}
