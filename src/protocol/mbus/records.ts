import { abbCodes, abbRegister, isAbbElectricity } from "./abb";
import type { Identity } from "./identity";
import { opaqueVendorCodes, readMeaning } from "./meaning";
import { type DataRecord, RECORD_FUNCTIONS } from "./record";
import { type PlainTextLayout, RecordCursor } from "./record-cursor";
import { readValue } from "./values";

export interface RecordBlock {
  records: DataRecord[];
  moreFollows: boolean;
  /** What follows DIF `0F` or `1F`. */
  manufacturerData?: Uint8Array;
  /** Why the records stop short, and the bytes that could not be read. */
  unread?: { reason: string; bytes: Uint8Array; damaged: boolean };
}

/** The header version of the Delta generation. ABB's subunit table is documented for its successors only. */
const ABB_DELTA = 0x02;

function parsesCleanly(bytes: Uint8Array, layout: PlainTextLayout): boolean {
  const cursor = new RecordCursor(bytes, layout);
  while (cursor.next()) {
    if (bytes.subarray(cursor.textStart, cursor.textEnd).some((byte) => (byte & 0x7f) < 0x20)) return false;
  }
  return cursor.stop !== "damaged";
}

function plainTextLayout(bytes: Uint8Array): PlainTextLayout {
  const textWithVifes = 0xfc;
  const isOther =
    bytes.includes(textWithVifes) && !parsesCleanly(bytes, "text-first") && parsesCleanly(bytes, "vifes-first");
  return isOther ? "vifes-first" : "text-first";
}

function readRecord(cursor: RecordCursor, isAbb: boolean, highByteFirst: boolean): DataRecord {
  const meaning = readMeaning(cursor, isAbb ? abbCodes : opaqueVendorCodes, highByteFirst);
  if (isAbb && meaning.type === "time" && cursor.coding === "bcd") meaning.type = "bcd-time";
  const data = cursor.bytes.subarray(cursor.dataStart, cursor.dataEnd);
  return {
    function: RECORD_FUNCTIONS[cursor.functionCode] ?? "instantaneous",
    storage: cursor.storage,
    tariff: cursor.tariff,
    subunit: cursor.subunit,
    quantity: meaning.quantity,
    unit: meaning.unit,
    direction: meaning.direction,
    phase: meaning.phase,
    qualifiers: meaning.qualifiers,
    value: readValue(cursor.coding, highByteFirst ? data.toReversed() : data, meaning),
    bytes: cursor.bytes.subarray(cursor.start, cursor.dataEnd),
  };
}

/** Never throws: a record that cannot be delimited ends the list, and the earlier ones stand. */
export function readRecords(bytes: Uint8Array, identity?: Identity, highByteFirst = false): RecordBlock {
  const isAbb = isAbbElectricity(identity);
  const resolvesSubunits = isAbb && identity?.version !== ABB_DELTA;
  const cursor = new RecordCursor(bytes, plainTextLayout(bytes));
  const records: DataRecord[] = [];
  while (cursor.next()) {
    const record = readRecord(cursor, isAbb, highByteFirst);
    records.push(resolvesSubunits ? { ...record, ...abbRegister(record) } : record);
  }
  const rest = bytes.subarray(cursor.start);
  if (cursor.stop === "damaged")
    return { records, moreFollows: false, unread: { reason: cursor.problem, bytes: rest, damaged: true } };
  return { records, moreFollows: cursor.stop === "more-follows", manufacturerData: cursor.stop && rest };
}
