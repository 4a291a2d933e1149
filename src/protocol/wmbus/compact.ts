// A compact frame holds only the records' data. Their headers are those of a full frame with the same signature.
import { concat, parseHex, toHex } from "../../core/bytes";
import { G13Error } from "../../core/errors";
import { readWord } from "../mbus/identity";
import { RecordCursor } from "../mbus/record-cursor";
import { linkCrc } from "./link";

const FILLER = 0x2f;
/** The signature, and the CRC of the full records. */
const COMPACT_HEAD_BYTES = 4;

/** Each record's header in hex, and the length of its data. */
export type RecordFormat = [header: string, dataLength: number][];

export function formatOf(records: Uint8Array): { signature: number; format: RecordFormat } {
  const format: RecordFormat = [];
  for (let at = 0; at < records.length; ) {
    const cursor = new RecordCursor(records, at, "text-first");
    if (records[at] === FILLER) at++;
    else if (cursor.read()) {
      format.push([toHex(records.subarray(at, cursor.dataStart)), cursor.dataEnd - cursor.dataStart]);
      at = cursor.dataEnd;
    } else break;
  }
  return { signature: linkCrc(concat(format.map(([header]) => parseHex(header)))), format };
}

/** The full records of a compact frame. */
export function expanded(
  compact: Uint8Array,
  knownFormat: (signature: number) => RecordFormat | undefined,
): Uint8Array {
  const format = compact.length >= COMPACT_HEAD_BYTES ? knownFormat(readWord(compact, 0, false)) : undefined;
  if (!format) throw new G13Error("unsupported", "it has sent only compact frames, which need a full frame first");
  const parts: Uint8Array[] = [];
  let at = COMPACT_HEAD_BYTES;
  for (const [header, dataLength] of format) {
    parts.push(parseHex(header), compact.subarray(at, at + dataLength));
    at += dataLength;
  }
  const records = concat(parts);
  if (linkCrc(records) !== readWord(compact, 2, false))
    throw new G13Error("malformed", "its compact frame does not fit the full one");
  return records;
}
