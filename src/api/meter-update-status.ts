import { Type } from "@sinclair/typebox";
import { oneOf } from "../core/schema";
import type { Call } from "./call";
import { Serial } from "./fields";

export const UpdatedMeter = Type.Object({ serial: Serial, status: oneOf(["pending", "success", "failed"]) });

const UpdateComplete = { never: 0, running: 1, over: 2 };

/** The latest firmware update of meters, as far as it concerns the user's own. */
export function meterUpdateStatus({ gateway: { meterUpdates, users }, user }: Call) {
  const { latest } = meterUpdates;
  if (!latest) return { devices: [], firmwareupdatecomplete: UpdateComplete.never };
  return {
    devices: latest.meters.filter(({ serial }) => users.access(user, serial)),
    firmwareupdatecomplete: latest.isRunning ? UpdateComplete.running : UpdateComplete.over,
  };
}
