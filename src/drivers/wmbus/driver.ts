import { concat, toHex } from "../../core/bytes";
import type { DeviceProfile, ProfileFormat } from "../../model/device-profile";
import type { Driver } from "../../model/driver";
import { settingsSchema } from "../../model/setting-schemas";
import { isFromMeter } from "../../protocol/wmbus/link";
import { BY_LISTENING, decodeCapture, identifySender } from "../listening/driver-parts";
import type { Lookup } from "../listening/reader";
import { SENDER_SETTINGS, type SenderOptions } from "../listening/schemas";
import { MBUS_PROFILES } from "../mbus/profile-format";
import { RadioBus } from "./bus";
import { EVERY_FRAMING, radioReader } from "./reader";
import type { RadioAddress } from "./reports";
import { lineOf, RadioPortSettings } from "./schemas";

const { key, profile, max_silence, replay_check } = SENDER_SETTINGS;

/** The profiles of wired M-Bus. A radio meter has no Records page to make one on. */
const PROFILES = { ...MBUS_PROFILES, draft: undefined } as ProfileFormat<DeviceProfile, RadioAddress>;

/** A piece that begins as a telegram does is read as a line of hex. Any other gets a line end, which it may lack. */
function asReceived(piece: Uint8Array): Uint8Array {
  const isBare = isFromMeter(piece[1] ?? 0) && piece.some((byte) => byte < 0x09 || byte > 0x7e);
  return concat([isBare ? Buffer.from(toHex(piece)) : piece, Buffer.from("\n")]);
}

const captureReader = (lookup: Lookup<RadioAddress>) =>
  radioReader(lookup, { receivers: EVERY_FRAMING, trustsDecrypted: true });

export const wmbus: Driver<RadioAddress, RadioPortSettings, SenderOptions> = {
  id: "wmbus",
  label: "Wireless M-Bus",
  hardware: "An IMST, Würth or CUL receiver, or lines of hex or from rtl_wmbus",
  protocolNumber: 8,
  link: "wireless",
  portSchema: RadioPortSettings,
  portDefaults: { receiver: "any", radio_mode: "ct", decrypted: false },
  lineSettings: lineOf,
  meterSchema: settingsSchema({ key, profile, max_silence, replay_check }),
  scan: BY_LISTENING,
  profiles: PROFILES,
  identify: identifySender,
  decode: (pieces, access) => decodeCapture(captureReader, PROFILES, pieces.map(asReceived), access),
  createBus: ({ settings }, context) => new RadioBus(context, settings),
};
