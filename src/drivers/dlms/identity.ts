import { ELECTRICITY } from "../../model/media";
import type { MeterIdentity } from "../../model/registration";
import type { GetResult } from "../../protocol/dlms/apdu";
import { dataIn } from "../../protocol/dlms/apdu";
import { DEVICE_NAME, SERIAL_NUMBER } from "../../protocol/dlms/cosem";
import { textOf } from "../../protocol/dlms/data";
import { AccessError, isAbsent, isDenied } from "./access-errors";
import type { DlmsClient } from "./client";

export interface EqIdentity {
  /** The COSEM logical device name. It is empty if the meter has none, though the standard requires one. */
  name: string;
  /** The serial number, if the meter has one that this client may read. */
  serialNumber?: string;
}

export async function readIdentity(client: DlmsClient): Promise<EqIdentity> {
  const [name, serial] = (await client.getMany([DEVICE_NAME, SERIAL_NUMBER])) as [GetResult, GetResult];
  const serialNumber = textOf(dataIn(serial));
  if ("value" in name) return { name: textOf(name.value) ?? "", serialNumber };
  const isWithheld = isAbsent(name.error) || isDenied(name.error);
  if (!isWithheld) throw new AccessError(name.error, DEVICE_NAME);
  return { name: "", serialNumber };
}

/** `place` names a meter that has neither a name nor a serial number. */
export function meterIdentityOf({ name, serialNumber }: EqIdentity, portId: string, place: string): MeterIdentity {
  const key = name ? `dlms ${name}` : `dlms-unnamed ${serialNumber || `${portId} ${place}`}`;
  return { key, serialNumber, name: name || serialNumber || place, medium: ELECTRICITY };
}

export function sameEqMeter(left: EqIdentity, right: EqIdentity): boolean {
  const bothNumbered = left.serialNumber !== undefined && right.serialNumber !== undefined;
  const mustCompareNumbers = bothNumbered || left.name === "";
  return left.name === right.name && (!mustCompareNumbers || left.serialNumber === right.serialNumber);
}
