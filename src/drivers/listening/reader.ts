import { hasCode } from "../../core/errors";
import type { DeviceProfile } from "../../model/device-profile";
import type { Report, SenderAddress, Telegram } from "../../model/telegrams";
import { type Deframer, feedDeframer } from "../../protocol/deframer";
import type { RecordFormat } from "../../protocol/wmbus/compact";

/** What is needed to read a meter's telegrams. */
export interface Acquaintance {
  key?: Uint8Array;
  authKey?: Uint8Array;
  profile?: DeviceProfile;
  /** The layouts that its compact frames refer to, by their signatures. */
  formats: { get(signature: number): RecordFormat | undefined; set(signature: number, format: RecordFormat): void };
}

/** Undefined for a meter that is not registered. */
export type Lookup<Address extends SenderAddress = SenderAddress> = (meter: Address) => Acquaintance | undefined;

/** Turns one port's bytes into telegrams. */
export interface TelegramReader<Address extends SenderAddress = SenderAddress> {
  /** `ended` says that the line has gone quiet. */
  read(bytes: Uint8Array, ended: boolean): Telegram<Address>[];
}

const DAMAGE_REASONS: Record<string, string> = {
  checksum: "its checksum is wrong",
  parity: "a character's parity is wrong",
  character: "it holds a byte that is no text",
  length: "its length is wrong",
  truncated: "it was cut short",
};

export function damagedTelegram(damage: string): Telegram<never> {
  return { bytes: new Uint8Array(0), reports: [], damage: DAMAGE_REASONS[damage] ?? damage };
}

/** A frame that is whole and makes no sense counts as damaged. */
export function telegramOf<Address extends SenderAddress>(
  bytes: Uint8Array,
  reportsOf: () => Report<Address>[],
): Telegram<Address> {
  try {
    return { bytes, reports: reportsOf() };
  } catch (error) {
    if (!hasCode(error, "malformed", "unsupported")) throw error;
    return { bytes, reports: [], damage: error.message };
  }
}

/** The reader for a protocol in which each frame is a telegram. */
export function frameReader<Address extends SenderAddress>(
  deframer: Deframer<string>,
  reportsOf: (frame: Uint8Array) => Report<Address>[],
): TelegramReader<Address> {
  return {
    read(bytes, ended) {
      const telegrams: Telegram<Address>[] = [];
      const found = (result: "frame" | "corrupt") => {
        if (result === "frame") {
          const frame = deframer.buffer.slice(deframer.frameStart, deframer.frameEnd);
          telegrams.push(telegramOf(frame, () => reportsOf(frame)));
        } else if (deframer.damage !== "noise") telegrams.push(damagedTelegram(deframer.damage));
      };
      feedDeframer(deframer, bytes, found, ended);
      return telegrams;
    },
  };
}
