import { ELECTRICITY, type Medium } from "../../model/media";
import { MAX_SERIAL_LENGTH, type MeterAddress, type MeterIdentity } from "../../model/registration";

export interface ModbusAddress extends MeterAddress {
  address: number;
  baudRate: number;
  /** An ABB meter that a scan found always has a serial number. Earlier versions did not keep its type. */
  identity: { serialNumber?: string; type?: string };
  /** For a meter that was added with a profile: that profile's id and medium, and the serial that a person gave it. */
  model?: { id: string; medium: Medium; givenSerial?: string };
}

export function identifyModbusMeter(
  { address, identity: { serialNumber }, model }: ModbusAddress,
  portId: string,
): MeterIdentity {
  if (!model) return { key: `modbus ABB ${serialNumber}`, name: `ABB_${serialNumber}`, medium: ELECTRICITY };
  const { id, medium, givenSerial } = model;
  if (givenSerial !== undefined)
    return { key: `modbus named ${givenSerial} ${id}`, serialNumber, name: givenSerial, medium };
  const [maker, family = ""] = id.split("/");
  const number = serialNumber ?? String(address);
  // A long number keeps its end, which is where two meters differ.
  const prefix = family.toUpperCase().slice(0, Math.max(3, MAX_SERIAL_LENGTH - 1 - number.length));
  const name = `${prefix}_${number.slice(prefix.length + 1 - MAX_SERIAL_LENGTH)}`;
  const key = serialNumber === undefined ? `modbus at ${portId} ${address} ${id}` : `modbus ${maker} ${serialNumber}`;
  return { key, name, medium };
}
