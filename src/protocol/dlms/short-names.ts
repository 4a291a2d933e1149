// Reading by short names: each attribute has a 16-bit name, which the meter's object list gives.
import { AccessResult, type GetResult } from "./apdu";
import { decodeData, readData, writeData } from "./axdr";
import { ByteReader, malformed } from "./byte-reader";
import { ByteWriter } from "./byte-writer";
import type { Attribute, CosemObject } from "./cosem";
import { bytesOf, type Data, itemsOf, smallIntegerOf } from "./data";
import { formatObis } from "./obis";

export const ShortConformance = { read: 0x100000, lists: 0x000200, blocks: 0x001000, parameters: 0x000020 } as const;
/** The second attribute of the association, whose base name is FA00. */
export const SHORT_OBJECT_LIST = 0xfa08;
const READ_REQUEST = 0x05;
export const READ_RESPONSE = 0x0c;
export const Asked = { name: 2, withParameters: 4, nextBlock: 5 } as const;
export const Answered = { value: 0, error: 1, block: 2 } as const;

export interface NamedObject extends CosemObject {
  baseName: number;
}

export interface Variable {
  name: number;
  selection?: Attribute["selection"];
}

export type ReadResponse = { results: GetResult[] } | { last: boolean; block: number; raw: Uint8Array };

export function shortNameOf({ baseName }: NamedObject, attribute: number): number {
  return baseName + 8 * (attribute - 1);
}

export function encodeRead(variables: readonly Variable[]): Uint8Array {
  const writer = new ByteWriter().byte(READ_REQUEST).length(variables.length);
  for (const { name, selection } of variables) {
    writer.byte(selection ? Asked.withParameters : Asked.name).integer(name, 2);
    if (selection) writeData(writer.byte(selection.selector), selection.parameters);
  }
  return writer.finish();
}

export function encodeNextBlock(received: number): Uint8Array {
  return new ByteWriter().byte(READ_REQUEST, 1, Asked.nextBlock).integer(received, 2).finish();
}

function readResults(reader: ByteReader): GetResult[] {
  const results = reader.list((): GetResult => {
    const choice = reader.byte();
    if (choice === Answered.value) return { value: readData(reader) };
    if (choice !== Answered.error) throw malformed("an item of the answer is miscoded");
    return { error: reader.byte() || AccessResult["other-reason"] };
  });
  reader.expectEnd();
  return results;
}

export function decodeReadResponse(bytes: Uint8Array): ReadResponse {
  const reader = new ByteReader(bytes);
  if (reader.byte() !== READ_RESPONSE) throw malformed("it is no read response");
  if (bytes[1] !== 1 || bytes[2] !== Answered.block) return { results: readResults(reader) };
  reader.take(2);
  const block = { last: reader.byte() !== 0, block: reader.unsigned(2), raw: reader.counted() };
  reader.expectEnd();
  return block;
}

/**
 * Joined blocks hold a list of results, but Gurux meters send a single value bare. A list of one value begins 01 00, which as
 * a bare value would be an empty array with bytes after it.
 */
export function decodeJoinedBlocks(bytes: Uint8Array, count: number): GetResult[] {
  const isBare = count === 1 && !(bytes[0] === 1 && bytes[1] === Answered.value && bytes.length > 2);
  return isBare ? [{ value: decodeData(bytes) }] : readResults(new ByteReader(bytes));
}

export function parseShortObjectList(list: Data): NamedObject[] {
  const entries = itemsOf(list);
  if (!entries) throw malformed("the object list is not an array");
  return entries.map((entry) => {
    const [baseField, classField, , name] = itemsOf(entry) ?? [];
    const [base, classId] = [baseField, classField].map(smallIntegerOf);
    const obis = bytesOf(name);
    if (base === undefined || classId === undefined || obis?.length !== 6)
      throw malformed("an entry of the object list is unreadable");
    // The base name is sent as a signed number.
    return { baseName: base & 0xffff, classId, obis: formatObis(obis) };
  });
}
