// Reads of registers that not every ABB meter has. Where a meter lacks a feature, its registers read blank.
import { G13Error } from "../../core/errors";
import type { CursorList } from "../../devices/abb/modbus-layout";
import { isBlank, readUnsigned } from "../../protocol/modbus/registers";
import { meterLacks } from "../errors";
import type { ModbusClient } from "./client";

/** Reads registers. If they are blank, it throws the error that the meter has no `what`. */
export async function readPresent(
  client: ModbusClient,
  register: number,
  words: number,
  what: string,
): Promise<Uint8Array> {
  const bytes = await client.read(register, words);
  if (isBlank(bytes)) throw meterLacks(what);
  return bytes;
}

/** Reads the bytes of every item in a list. */
export async function readList(client: ModbusClient, list: CursorList, what: string): Promise<Uint8Array[]> {
  const count = readUnsigned(await client.read(list.count, 1));
  if (count === undefined) throw meterLacks(what);
  if (count > list.maxCount) throw new G13Error("malformed", `the meter claims ${count} entries for its ${what}`);
  const items: Uint8Array[] = [];
  while (items.length < count) items.push(await client.read(list.item, list.words));
  return items;
}
