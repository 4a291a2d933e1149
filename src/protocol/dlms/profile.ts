import { G13Error } from "../../core/errors";
import { malformed } from "./byte-reader";
import { type Attribute, ClassId } from "./cosem";
import { bytesOf, type Data, integer, itemsOf, octets, structure } from "./data";
import { addSeconds, type CosemDateTime, decodeDateTime, encodeDateTime } from "./date-time";
import { I8, list, OBIS, record, U16 } from "./layout";

export const Selector = { range: 1, entry: 2 } as const;
/** The other sort methods go by the value of one column. */
export const SortMethod = { firstInFirstOut: 1, lastInFirstOut: 2 } as const;

/** A column of a profile's buffer. */
export interface CaptureObject extends Attribute {
  dataIndex: number;
}

const CAPTURE_OBJECT = record<CaptureObject>({ classId: U16, obis: OBIS, attribute: I8, dataIndex: U16 });
export const CAPTURE_OBJECTS = list(CAPTURE_OBJECT);

/** Finds a profile's clock column, which is usually the first but not always. */
export function clockColumn(columns: readonly CaptureObject[]): CaptureObject {
  const clock = columns.find(({ classId, attribute }) => classId === ClassId.clock && attribute === 2);
  if (!clock) throw new G13Error("unsupported", "the profile has no clock column");
  return clock;
}

/** Selects a profile's rows by time, with both ends included. If `wanted` is empty, all columns come. */
export function selectByTime(
  columns: readonly CaptureObject[],
  from: CosemDateTime,
  to: CosemDateTime,
  wanted: readonly CaptureObject[] = [],
): Attribute["selection"] {
  const ends = [from, to].map((time) => octets(encodeDateTime(time)));
  const parameters = structure(CAPTURE_OBJECT.write(clockColumn(columns)), ...ends, CAPTURE_OBJECTS.write(wanted));
  return { selector: Selector.range, parameters };
}

/** Selects a profile's rows and columns by number. They count from 1, and a last of 0 means to the end. */
export function selectByEntry(firstRow: number, lastRow = 0, firstColumn = 1, lastColumn = 0): Attribute["selection"] {
  const rows = [firstRow, lastRow].map((row) => integer("double-long-unsigned", row));
  const columns = [firstColumn, lastColumn].map((column) => integer("long-unsigned", column));
  return { selector: Selector.entry, parameters: structure(...rows, ...columns) };
}

export interface ProfileRow {
  time: CosemDateTime | undefined;
  cells: Data[];
}

/**
 * Parses a profile's buffer. A meter may leave out a row's time if it is the last row's plus the capture period, and any
 * other cell that equals the one above it.
 */
export function parseRows(buffer: Data, columns: readonly CaptureObject[], periodSeconds: number): ProfileRow[] {
  const rows = itemsOf(buffer);
  if (!rows) throw malformed("the profile's buffer is not an array");
  const clockIndex = columns.indexOf(clockColumn(columns));
  let time: CosemDateTime | undefined;
  let cells: Data[] = [];
  return rows.map((row) => {
    const sent = itemsOf(row);
    if (sent?.length !== columns.length) throw malformed("a profile row does not match the capture objects");
    cells = sent.map((cell, index) =>
      cell.type === "null-data" && index !== clockIndex ? (cells[index] ?? cell) : cell,
    );
    const stamp = bytesOf(cells[clockIndex]);
    if (stamp?.length) time = decodeDateTime(stamp);
    else time = time && periodSeconds > 0 ? addSeconds(time, periodSeconds) : undefined;
    return { time, cells };
  });
}
