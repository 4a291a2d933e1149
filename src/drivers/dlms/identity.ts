import type { GetResult } from "../../protocol/dlms/apdu";
import { DEVICE_NAME, SERIAL_NUMBER } from "../../protocol/dlms/cosem";
import { textOf } from "../../protocol/dlms/data";
import { accessError } from "./access-errors";
import type { DlmsClient } from "./client";

export interface EqIdentity {
  /** The COSEM logical device name. */
  name: string;
  /** The serial number, if the meter has one that this client may read. */
  serialNumber?: string;
}

export async function readIdentity(client: DlmsClient): Promise<EqIdentity> {
  const [name, serial] = (await client.getMany([DEVICE_NAME, SERIAL_NUMBER])) as [GetResult, GetResult];
  if ("error" in name) throw accessError(name.error, DEVICE_NAME);
  return { name: textOf(name.value) ?? "", serialNumber: "value" in serial ? textOf(serial.value) : undefined };
}

export function sameEqMeter(left: EqIdentity, right: EqIdentity): boolean {
  const bothNumbered = left.serialNumber !== undefined && right.serialNumber !== undefined;
  return left.name === right.name && (!bothNumbered || left.serialNumber === right.serialNumber);
}
