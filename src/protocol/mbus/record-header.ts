import { byteAt } from "../../core/bytes";
import { abbCodes, abbRegister, isAbbElectricity } from "./abb";
import type { Identity } from "./identity";
import { opaqueVendorCodes, readMeaning } from "./meaning";
import { RECORD_FUNCTIONS, type RecordShape } from "./record";
import type { RecordCursor } from "./record-cursor";
import { type ValueForm, valueForm } from "./values";

/** What the bytes before a record's data say. It is shared between records, and must not be changed. */
export interface RecordHeader extends RecordShape {
  /** The number of bytes before the data. */
  headerLength: number;
  vif: number;
  form: ValueForm;
}

/** The conventions that change what a header's bytes mean, one bit for each. */
export const RecordFlags = { abbCodes: 1, abbSubunits: 2, highByteFirst: 4, vifesFirst: 8 } as const;
/** The header version of the Delta generation. ABB's subunit table is documented for its successors only. */
const ABB_DELTA = 0x02;

export function vendorFlags(identity: Identity | undefined): number {
  if (!isAbbElectricity(identity)) return 0;
  return identity?.version === ABB_DELTA ? RecordFlags.abbCodes : RecordFlags.abbCodes | RecordFlags.abbSubunits;
}

function readDifs({ bytes, start, vifAt }: RecordCursor) {
  const dif = byteAt(bytes, start);
  const place = { storage: (dif >> 6) & 1, tariff: 0, subunit: 0 };
  for (const [index, dife] of bytes.subarray(start + 1, vifAt).entries()) {
    place.subunit |= ((dife >> 6) & 1) << index;
    place.tariff |= ((dife >> 4) & 3) << (2 * index);
    // Storage numbers reach 41 bits, which is past JavaScript's shifts.
    place.storage += (dife & 0x0f) * 2 ** (4 * index + 1);
  }
  return { function: RECORD_FUNCTIONS[(dif >> 4) & 3] ?? "instantaneous", ...place };
}

function readHeader(cursor: RecordCursor, flags: number): RecordHeader {
  const isAbb = (flags & RecordFlags.abbCodes) !== 0;
  const meaning = readMeaning(cursor, isAbb ? abbCodes : opaqueVendorCodes, (flags & RecordFlags.highByteFirst) !== 0);
  if (isAbb && meaning.type === "time" && cursor.coding === "bcd") meaning.type = "bcd-time";
  const { quantity, unit, direction, phase, qualifiers } = meaning;
  const kind = { ...readDifs(cursor), quantity, unit, direction, phase, qualifiers };
  if (flags & RecordFlags.abbSubunits) Object.assign(kind, abbRegister(kind));
  const headerLength = cursor.dataStart - cursor.start;
  const length = cursor.dataEnd - cursor.start;
  const form = valueForm(cursor.coding, length - headerLength, meaning);
  const hasGarbledUnit = cursor.bytes.subarray(cursor.textStart, cursor.textEnd).some((byte) => (byte & 0x7f) < 0x20);
  return { headerLength, length, vif: cursor.vif, kind, meaning, form, hasGarbledUnit };
}

// Meters send the same few headers for years, so each is decoded once and cached in a trie of its bytes. A node has
// an entry for each of the 256 values of the next byte: another node's number, a header's index with its bits
// inverted (so negative), or 0 for none. The first nodes are the roots, one for each combination of `RecordFlags`.
const ROOT_COUNT = 16;
const MAX_NODES = 4096;
const MAX_HEADERS = 4096;
let trie = new Int16Array(256 * ROOT_COUNT);
let nodeCount = ROOT_COUNT;
let headers: RecordHeader[] = [];

/** The header that begins at `start`, if it has been seen before. */
export function knownHeader(bytes: Uint8Array, start: number, flags: number): RecordHeader | undefined {
  for (let node = flags, at = start; at < bytes.length; at++) {
    node = trie[(node << 8) | byteAt(bytes, at)] as number;
    if (node <= 0) return node < 0 ? headers[~node] : undefined;
  }
  return undefined;
}

/** Decodes the header that the cursor has walked, and caches it. A full cache is emptied first. */
export function learnHeader(cursor: RecordCursor, flags: number): RecordHeader {
  const { bytes, start, dataStart } = cursor;
  const header = readHeader(cursor, flags);
  if (nodeCount + header.headerLength > MAX_NODES || headers.length === MAX_HEADERS) {
    trie.fill(0);
    nodeCount = ROOT_COUNT;
    headers = [];
  }
  if (256 * (nodeCount + header.headerLength) > trie.length) {
    const old = trie;
    trie = new Int16Array(256 * Math.min(2 * (nodeCount + header.headerLength), MAX_NODES));
    trie.set(old);
  }
  let node = flags;
  for (const byte of bytes.subarray(start, dataStart - 1)) {
    const entry = (node << 8) | byte;
    if (trie[entry] === 0) {
      trie[entry] = nodeCount;
      nodeCount++;
    }
    node = trie[entry] as number;
  }
  trie[(node << 8) | byteAt(bytes, dataStart - 1)] = ~headers.length;
  headers.push(header);
  return header;
}
