import { G13Error } from "../../core/errors";
import { SERIAL_NUMBER } from "../../devices/abb/modbus-layout";
import { MODBUS_PLACES, type ModbusPlace } from "../../devices/abb/modbus-map";
import { readText, readUnsigned } from "../../protocol/modbus/registers";
import type { ModbusClient } from "./client";

/**
 * The lengths, in registers, that are reserved for reading the serial number.
 *
 * An answer does not say which registers it holds, so a late one could pass for the next. But a meter answers in order,
 * and no other read has these lengths: once such a read is answered, nothing older is still to come. Each failure
 * moves on to the next length, or the late answer to one such read would pass for that of a later one.
 */
export const IDENTITY_WORDS: readonly number[] = [
  19, 21, 25, 27, 29, 31, 35, 37, 39, 41, 45, 47, 49, 51, 55, 57, 59, 61,
];

export async function readSerialNumber(client: ModbusClient, failures = 0): Promise<string | undefined> {
  const words = IDENTITY_WORDS[failures % IDENTITY_WORDS.length] as number;
  const bytes = await client.read(SERIAL_NUMBER, words);
  return readUnsigned(bytes, 0, 2)?.toString().padStart(8, "0");
}

/** Throws unless the serial number that was read at the address is the registered meter's. */
export function requireSerialNumber(found: string | undefined, expected: string, address: number): void {
  if (found === expected) return;
  throw new G13Error(
    "wrong-meter",
    `another meter (${found ?? "with no serial"}) answers at Modbus address ${address}`,
  );
}

export async function readTypeDesignation(client: ModbusClient): Promise<string | undefined> {
  const { register, words } = MODBUS_PLACES.get("TYPE_DESIGNATION") as ModbusPlace;
  return readText(await client.read(register, words));
}
