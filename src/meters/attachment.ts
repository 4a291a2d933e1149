import { AsyncLocalStorage } from "node:async_hooks";
import { G13Error } from "../core/errors";
import type { DeviceProfile } from "../model/device-profile";
import type { Meter } from "../model/meter";

/** The serial of the meter on whose behalf the running code uses a bus. */
export const talkingMeter = new AsyncLocalStorage<string>();

/** A driver's meter on an open port, or the reason why there is none. */
export type Attachment = ({ meter: Meter } | { problem: string }) & { profile?: DeviceProfile };

const PART_NAMES = {
  logs: "read the meter's own logs",
  objects: "read COSEM objects",
  settings: "read or change the meter's settings",
  firmware: "carry firmware",
  relocate: "set the meter's address or baud rate",
} satisfies Partial<Record<keyof Meter, string>>;

export function requirePart<Name extends keyof typeof PART_NAMES>(meter: Meter, name: Name): NonNullable<Meter[Name]> {
  const part = meter[name];
  if (!part) throw new G13Error("unsupported", `its driver cannot ${PART_NAMES[name]}`);
  return part;
}
