// What the drivers of meters that send have in common.
import type { DeviceProfile, ProfileFormat } from "../../model/device-profile";
import type { MeterIdentity } from "../../model/registration";
import type { ScanAbilities } from "../../model/scan";
import type { CaptureAccess, SenderAddress, Telegram } from "../../model/telegrams";
import type { Acquaintance, Lookup, TelegramReader } from "./reader";

export const BY_LISTENING: ScanAbilities = {
  modes: ["listen"],
  limits: { min: 1, max: 1 },
  usual: { start: 1, end: 1 },
  settings: [],
};

/** The address of a main meter that tells no id. */
export const UNNAMED = "main";

export function identifySender({ address, name, medium }: SenderAddress, portId: string): MeterIdentity {
  if (name !== undefined) return { key: `sender ${address}`, name, medium };
  return { key: `sender on ${portId} ${address}`, name: address === UNNAMED ? portId : `${portId}_${address}`, medium };
}

/** Reads a capture as if each meter in it were registered, with the profile that matches it best. */
export function decodeCapture<Address extends SenderAddress>(
  makeReader: (lookup: Lookup<Address>) => TelegramReader<Address>,
  format: ProfileFormat<DeviceProfile, Address> | undefined,
  pieces: readonly Uint8Array[],
  { key, authKey, profiles }: CaptureAccess,
): Telegram[] {
  const formats = new Map<string, Acquaintance["formats"]>();
  const reader = makeReader((meter) => {
    const closeness = (profile: DeviceProfile) =>
      (profile.driver === format?.id && format.closeness?.(profile, meter)) || 0;
    const [profile] = profiles.filter(closeness).sort((left, right) => closeness(right) - closeness(left));
    return { key, authKey, profile, formats: formats.getOrInsert(meter.address, new Map()) };
  });
  return pieces.flatMap((piece) => reader.read(piece, true));
}
