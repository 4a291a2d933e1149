import { byteAt, toHex } from "../../core/bytes";
import type { Identity } from "./identity";
import { DataRecord } from "./record";
import { RecordCursor } from "./record-cursor";
import { knownHeader, learnHeader, RecordFlags, type RecordHeader, vendorFlags } from "./record-header";
import { readReversedValue, readValue } from "./values";

export interface RecordBlock {
  records: DataRecord[];
  moreFollows: boolean;
  /** Where the bytes after DIF `0F` or `1F` lie. Few callers want them, and a copy would cost 3 % of the decoding. */
  manufacturerData?: { source: Uint8Array; start: number };
  /** Why the records stop short, and the bytes that could not be read. */
  unread?: { reason: string; bytes: Uint8Array; damaged: boolean };
}

/** The DIFs that begin no record. The manufacturer's own data follows the last two. */
const SpecialDif = { filler: 0x2f, last: 0x0f, moreFollows: 0x1f } as const;
const TEXT_WITH_VIFES = 0xfc;

/** The manufacturer's own data in hex, which is empty if there is none. */
export function manufacturerHex({ manufacturerData: data }: RecordBlock): string {
  return data ? toHex(data.source.slice(data.start)) : "";
}

function isClean({ records, unread }: RecordBlock): boolean {
  return !unread && !records.some(({ shape }) => shape.hasGarbledUnit);
}

function readRecord(header: RecordHeader, bytes: Uint8Array, start: number, flags: number): DataRecord {
  const { meaning, form } = header;
  const dataStart = start + header.headerLength;
  const dataEnd = start + header.length;
  const value =
    flags & RecordFlags.highByteFirst
      ? readReversedValue(form, bytes, dataStart, dataEnd, meaning)
      : readValue(form, bytes, dataStart, dataEnd, meaning);
  return new DataRecord(header, value, bytes, start);
}

/** Reads the records into `block`. Returns whether the result depends on where a plain-text unit is taken to lie. */
function fillBlock(block: RecordBlock, bytes: Uint8Array, start: number, flags: number): boolean {
  let layoutMatters = false;
  for (let at = start; at < bytes.length; ) {
    let header = knownHeader(bytes, at, flags);
    if (!header || at + header.length > bytes.length) {
      const dif = byteAt(bytes, at);
      if (dif === SpecialDif.filler) {
        at++;
        continue;
      }
      if (dif === SpecialDif.last || dif === SpecialDif.moreFollows) {
        block.moreFollows = dif === SpecialDif.moreFollows;
        block.manufacturerData = { source: bytes, start: at + 1 };
        break;
      }
      const cursor = new RecordCursor(bytes, at, flags & RecordFlags.vifesFirst ? "vifes-first" : "text-first");
      const isWhole = cursor.read();
      if (!isWhole) {
        block.unread = { reason: cursor.problem, bytes: bytes.slice(at), damaged: true };
        return layoutMatters || cursor.vif === TEXT_WITH_VIFES;
      }
      header = learnHeader(cursor, flags);
    }
    block.records.push(readRecord(header, bytes, at, flags));
    layoutMatters ||= header.vif === TEXT_WITH_VIFES;
    at += header.length;
  }
  return layoutMatters;
}

function emptyBlock(): RecordBlock {
  return { records: [], moreFollows: false, manufacturerData: undefined, unread: undefined };
}

/** Reads a telegram's records. It never throws: one that cannot be delimited ends the list, and the earlier stand. */
export function readRecords(
  bytes: Uint8Array,
  identity?: Identity,
  highByteFirst = false,
  start = 0,
  block = emptyBlock(),
): RecordBlock {
  const flags = vendorFlags(identity) | (highByteFirst ? RecordFlags.highByteFirst : 0);
  const layoutMatters = fillBlock(block, bytes, start, flags);
  if (!layoutMatters || isClean(block)) return block;
  const other = emptyBlock();
  fillBlock(other, bytes, start, flags | RecordFlags.vifesFirst);
  return isClean(other) ? Object.assign(block, other) : block;
}
