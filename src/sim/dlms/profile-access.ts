// Selective access to a profile's buffer, done right or as real meters are known to do it.
import { type Attribute, ClassId, Profile } from "../../protocol/dlms/cosem";
import { array, bytesOf, type Data, itemsOf, octets, structure } from "../../protocol/dlms/data";
import { decodeDateTime, encodeDateTime, wallClockMs } from "../../protocol/dlms/date-time";
import { ENUM, list, U32 } from "../../protocol/dlms/layout";
import { Selector, SortMethod } from "../../protocol/dlms/profile";
import type { Faults } from "../faults";
import { acceptIf } from "../refusal";
import type { SimObject } from "./sim-object";

type Selection = Attribute["selection"];

const timeOf = (cell: Data | undefined) =>
  wallClockMs(decodeDateTime(bytesOf(cell) ?? new Uint8Array(0))) ?? Number.NaN;

/** The rows that a selection asks for. `timeOfRow` is needed only for a range. */
export function selectRows<Row>(rows: readonly Row[], selection: Selection, timeOfRow: (row: Row) => number): Row[] {
  if (selection?.selector === Selector.range) {
    const [from = 0, to = 0] = (itemsOf(selection.parameters) ?? []).slice(1, 3).map(timeOf);
    return rows.filter((row) => timeOfRow(row) >= from && timeOfRow(row) <= to);
  }
  acceptIf(!selection || selection.selector === Selector.entry);
  const [first = 1, last = 0] = selection ? list(U32).read(selection.parameters) : [];
  return rows.slice(first - 1, last || undefined);
}

/** Selects from a whole buffer whose first column is the clock. */
export function selectFromBuffer(buffer: Data, selection: Selection): Data {
  return array(selectRows(itemsOf(buffer) ?? [], selection, (row) => timeOf(itemsOf(row)?.[0])));
}

function withMisdatedMiddle(rows: Data[]): Data[] {
  return rows.map((row, index) => {
    if (index < rows.length / 3 || index >= (2 * rows.length) / 3) return row;
    const [clock, ...cells] = itemsOf(row) ?? [];
    const time = decodeDateTime(bytesOf(clock) ?? new Uint8Array(0));
    return structure(octets(encodeDateTime({ ...time, year: (time.year ?? 1) - 1, weekday: undefined })), ...cells);
  });
}

function withNullRepeats(buffer: Data): Data {
  const rows = (itemsOf(buffer) ?? []).map((row) => itemsOf(row) ?? []);
  const compress = (cells: Data[], above?: Data[]) =>
    cells.map(
      (cell, column): Data => (column > 0 && Bun.deepEquals(cell, above?.[column]) ? { type: "null-data" } : cell),
    );
  return array(rows.map((cells, index) => structure(...compress(cells, rows[index - 1]))));
}

function withCountAsLast(selection: Selection): Selection {
  if (selection?.selector !== Selector.entry) return selection;
  const [first = 1, count = 0] = list(U32).read(selection.parameters);
  return { ...selection, parameters: structure(U32.write(first), U32.write(count && first + count - 1)) };
}

/** Reads an attribute, with the faults that concern profiles. */
export function readWithFaults(object: SimObject, { attribute, selection }: Attribute, faults: Faults): Data {
  const get = object.attributes[attribute] as SimObject["attributes"][number];
  if (object.classId !== ClassId.profile) return get(selection);
  if (attribute === Profile.sortMethod && faults.lifo) return ENUM.write(SortMethod.lastInFirstOut);
  if (attribute !== Profile.buffer) return get(selection);
  acceptIf(!(faults.noentries && selection?.selector === Selector.entry));
  const understood = faults.entrycount ? withCountAsLast(selection) : selection;
  const rearranged = () => {
    const rows = faults.misdated ? withMisdatedMiddle(itemsOf(get()) ?? []) : (itemsOf(get()) ?? []);
    return selectFromBuffer(array(faults.lifo ? rows.toReversed() : rows), understood);
  };
  const selected = faults.lifo || faults.misdated ? rearranged() : get(understood);
  return faults.nulls ? withNullRepeats(selected) : selected;
}
