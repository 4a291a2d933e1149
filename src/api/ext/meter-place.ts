import { type Static, Type } from "@sinclair/typebox";
import type { Hookup } from "../../model/registration";

/** Where a meter is read. `bus` and `port` are both its port's id; older programs know only the first. */
export const MeterPlace = Type.Object({
  bus: Type.String(),
  port: Type.String(),
  driver: Type.String(),
  address: Type.String(),
});

export function placeOf({ portId, driverId, meterAddress }: Hookup): Static<typeof MeterPlace> {
  return { bus: portId, port: portId, driver: driverId, address: String(meterAddress.address) };
}
