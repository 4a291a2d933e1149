// The one SML message that holds readings: the answer to a list request.
import { isPrintable, latin1, toHex } from "../../core/bytes";
import { type Integer, narrow } from "../../core/decimal";
import { G13Error } from "../../core/errors";
import { ByteReader } from "../dlms/byte-reader";

export const SmlType = { bytes: 0, boolean: 4, signed: 5, unsigned: 6, list: 7 } as const;
export const LIST_ANSWER = 0x0701;
const MAX_DEPTH = 10;
const MAX_LENGTH_BYTES = 3;

interface Element {
  type: number;
  bytes: Uint8Array;
  items: Element[];
}

export interface SmlEntry {
  /** The six OBIS groups. */
  obis: Uint8Array;
  status?: Integer;
  /** A unit code of DLMS. */
  unit?: number;
  scaler: number;
  number?: Integer;
  /** The value as it was sent. */
  bytes: Uint8Array;
}

export interface SmlList {
  serverId: Uint8Array;
  entries: SmlEntry[];
}

function readElement(reader: ByteReader, depth: number): Element {
  let byte = reader.byte();
  const type = (byte >> 4) & 7;
  let length = byte & 0x0f;
  let lengthBytes = 1;
  for (; byte & 0x80; lengthBytes++) {
    byte = reader.byte();
    length = 16 * length + (byte & 0x0f);
  }
  if (depth > MAX_DEPTH || lengthBytes > MAX_LENGTH_BYTES)
    throw new G13Error("malformed", "an SML element is too long or too deeply nested");
  // A list's length is a count. Any other includes the bytes that state it.
  if (type !== SmlType.list) return { type, bytes: reader.take(Math.max(0, length - lengthBytes)), items: [] };
  return { type, bytes: new Uint8Array(0), items: Array.from({ length }, () => readElement(reader, depth + 1)) };
}

function numberOf(element: Element | undefined): Integer | undefined {
  if (element?.type !== SmlType.signed && element?.type !== SmlType.unsigned) return undefined;
  const { length } = element.bytes;
  if (length < 1 || length > 8) return undefined;
  const bits = BigInt(`0x${toHex(element.bytes)}`);
  return narrow(element.type === SmlType.signed ? BigInt.asIntN(8 * length, bits) : bits);
}

function entryOf({ items: [name, status, , unit, scaler, value] }: Element): SmlEntry | undefined {
  if (name?.bytes.length !== 6 || !value) return undefined;
  const unitCode = numberOf(unit);
  return {
    obis: name.bytes,
    status: numberOf(status),
    unit: unitCode === undefined ? undefined : Number(unitCode),
    scaler: Number(numberOf(scaler) ?? 0),
    number: numberOf(value),
    bytes: value.bytes,
  };
}

/** Throws a "malformed" error for bytes that are no messages. */
export function listsIn(payload: Uint8Array): SmlList[] {
  const reader = new ByteReader(payload);
  const lists: SmlList[] = [];
  while (reader.remaining > 0) {
    const [tag, body] = readElement(reader, 0).items[3]?.items ?? [];
    const [, serverId, , , values] = body?.items ?? [];
    if (numberOf(tag) !== LIST_ANSWER || !serverId || !values) continue;
    const entries = values.items.map(entryOf).filter((entry) => entry !== undefined);
    lists.push({ serverId: serverId.bytes, entries });
  }
  return lists;
}

/** A server id as it is printed on the meter, such as 1DZG0042082910. Older forms are given in hex. */
export function printedId(serverId: Uint8Array): { id: string; maker?: string; serial?: number } {
  const bytes = Buffer.from(serverId);
  const isModern = bytes.length === 10 && (bytes[0] === 0x09 || bytes[0] === 0x0a) && isPrintable(bytes.subarray(2, 5));
  if (!isModern) return { id: toHex(bytes), maker: /^.([A-Z]{3})/s.exec(latin1(bytes))?.[1] };
  const maker = latin1(bytes.subarray(2, 5));
  const serial = bytes.readUInt32BE(6);
  const medium = bytes.readUInt8(1).toString(16).toUpperCase();
  return { id: `${medium}${maker}${toHex(bytes.subarray(5, 6))}${String(serial).padStart(8, "0")}`, maker, serial };
}
