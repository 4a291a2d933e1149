import { byteAt } from "../../core/bytes";
import type { Identity } from "./identity";
import type { DataRecord } from "./record";
import { type PlainTextLayout, RecordCursor } from "./record-cursor";
import { Dialect, knownHeader, learnHeader, type RecordHeader, vendorDialect } from "./record-header";
import { readValue } from "./values";

export interface RecordBlock {
  records: DataRecord[];
  moreFollows: boolean;
  /** What follows DIF `0F` or `1F`. */
  manufacturerData?: Uint8Array;
  /** Why the records stop short, and the bytes that could not be read. */
  unread?: { reason: string; bytes: Uint8Array; damaged: boolean };
}

const TEXT_WITH_VIFES = 0xfc;

function parsesCleanly(bytes: Uint8Array, start: number, layout: PlainTextLayout): boolean {
  const cursor = new RecordCursor(bytes, start, layout);
  while (cursor.next()) {
    for (let at = cursor.textStart; at < cursor.textEnd; at++) if ((byteAt(bytes, at) & 0x7f) < 0x20) return false;
  }
  return cursor.stop !== "damaged";
}

function readRecord(header: RecordHeader, bytes: Uint8Array, start: number, dialect: number): DataRecord {
  const { kind, meaning, form } = header;
  const dataStart = start + header.ownLength;
  const dataEnd = dataStart + header.dataLength;
  const value =
    dialect & Dialect.highByteFirst
      ? readValue(form, bytes.slice(dataStart, dataEnd).reverse(), 0, dataEnd - dataStart, meaning)
      : readValue(form, bytes, dataStart, dataEnd, meaning);
  return { kind, value, source: bytes, start, end: dataEnd };
}

function readBlock(bytes: Uint8Array, start: number, dialect: number): RecordBlock {
  const layout = dialect & Dialect.vifesFirst ? "vifes-first" : "text-first";
  const records: DataRecord[] = [];
  let layoutMatters = false;
  let stopped: RecordCursor | undefined;
  for (let at = start; at < bytes.length; ) {
    let header = knownHeader(bytes, at, dialect);
    if (!header || at + header.ownLength + header.dataLength > bytes.length) {
      const cursor = new RecordCursor(bytes, at, layout);
      if (!cursor.next()) {
        stopped = cursor;
        break;
      }
      at = cursor.start;
      header = knownHeader(bytes, at, dialect) ?? learnHeader(cursor, dialect);
    }
    records.push(readRecord(header, bytes, at, dialect));
    layoutMatters ||= header.vif === TEXT_WITH_VIFES;
    at += header.ownLength + header.dataLength;
  }
  const isInDoubt = (layoutMatters || stopped?.vif === TEXT_WITH_VIFES) && layout === "text-first";
  if (isInDoubt && !parsesCleanly(bytes, start, "text-first") && parsesCleanly(bytes, start, "vifes-first"))
    return readBlock(bytes, start, dialect | Dialect.vifesFirst);
  const rest = stopped?.stop && bytes.slice(stopped.start);
  const unread =
    rest && stopped?.stop === "damaged" ? { reason: stopped.problem, bytes: rest, damaged: true } : undefined;
  return {
    records,
    moreFollows: stopped?.stop === "more-follows",
    manufacturerData: unread ? undefined : rest,
    unread,
  };
}

/** Never throws: a record that cannot be delimited ends the list, and the earlier ones stand. */
export function readRecords(bytes: Uint8Array, identity?: Identity, highByteFirst = false, start = 0): RecordBlock {
  return readBlock(bytes, start, vendorDialect(identity) | (highByteFirst ? Dialect.highByteFirst : 0));
}
