import { byteAt } from "../../core/bytes";
import { abbCodes, abbRegister, isAbbElectricity } from "./abb";
import type { Identity } from "./identity";
import { opaqueVendorCodes, readMeaning } from "./meaning";
import { RECORD_FUNCTIONS, type RecordShape } from "./record";
import type { RecordCursor } from "./record-cursor";
import { type ValueForm, valueForm } from "./values";

/** What the bytes before a record's data say. It is shared between records, and must not be changed. */
export interface RecordHeader extends RecordShape {
  ownLength: number;
  vif: number;
  form: ValueForm;
}

/** Bits for all that changes what a header's bytes mean. */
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
  const [ownLength, length] = [cursor.dataStart - cursor.start, cursor.dataEnd - cursor.start];
  const form = valueForm(cursor.coding, length - ownLength, meaning);
  const hasGarbledUnit = cursor.bytes.subarray(cursor.textStart, cursor.textEnd).some((byte) => (byte & 0x7f) < 0x20);
  return { ownLength, length, vif: cursor.vif, kind, meaning, form, hasGarbledUnit };
}

// Meters send the same few headers for years, so each is worked out once and kept in a trie of its bytes. A node is
// 256 steps: to another node, to a header (negative), or nowhere (0). The first nodes are the dialects' roots.
const [ROOTS, MAX_NODES, MAX_HEADERS] = [16, 4096, 4096];
let steps = new Int16Array(256 * ROOTS);
let nodeCount = ROOTS;
let headers: RecordHeader[] = [];

/** The header that begins at `start`, if it has been seen before. */
export function knownHeader(bytes: Uint8Array, start: number, flags: number): RecordHeader | undefined {
  for (let node = flags, at = start; at < bytes.length; at++) {
    node = steps[(node << 8) | byteAt(bytes, at)] as number;
    if (node <= 0) return node < 0 ? headers[~node] : undefined;
  }
  return undefined;
}

export function learnHeader(cursor: RecordCursor, flags: number): RecordHeader {
  const { bytes, start, dataStart } = cursor;
  const header = readHeader(cursor, flags);
  if (nodeCount + header.ownLength > MAX_NODES || headers.length === MAX_HEADERS) {
    steps.fill(0);
    [nodeCount, headers] = [ROOTS, []];
  }
  if (256 * (nodeCount + header.ownLength) > steps.length) {
    const old = steps;
    steps = new Int16Array(256 * Math.min(2 * (nodeCount + header.ownLength), MAX_NODES));
    steps.set(old);
  }
  let node = flags;
  for (const byte of bytes.subarray(start, dataStart - 1)) {
    steps[(node << 8) | byte] ||= nodeCount++;
    node = steps[(node << 8) | byte] as number;
  }
  steps[(node << 8) | byteAt(bytes, dataStart - 1)] = ~(headers.push(header) - 1);
  return header;
}
