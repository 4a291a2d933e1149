import type { Telegram } from "../../model/telegrams";
import { feedDeframer } from "../../protocol/deframer";
import { AMBER } from "../../protocol/wmbus/receivers/amber";
import { IM871A, IU891A } from "../../protocol/wmbus/receivers/imst";
import { CUL, LINES } from "../../protocol/wmbus/receivers/lines";
import type { Receiver, ReceiverDeframer } from "../../protocol/wmbus/receivers/receiver";
import { damagedTelegram, type Lookup, type TelegramReader } from "../listening/reader";
import { type RadioAddress, radioReport } from "./reports";

export const RECEIVERS = { iu891a: IU891A, im871a: IM871A, amber: AMBER, cul: CUL, lines: LINES };
export type ReceiverName = keyof typeof RECEIVERS;
/** One receiver for each kind of frame. A CUL's are lines. */
export const EVERY_FRAMING: readonly Receiver[] = [IU891A, IM871A, AMBER, LINES];

export interface ReaderSettings {
  receivers: readonly Receiver[];
  trustsDecrypted: boolean;
  /** Told of each of a receiver's own answers. */
  answered?(deframer: ReceiverDeframer): void;
}

export function radioReader(lookup: Lookup<RadioAddress>, settings: ReaderSettings): TelegramReader<RadioAddress> {
  const deframers = settings.receivers.map((receiver) => receiver.deframer());
  // Among several framings, one's good frame may look like the start of another's, so only a wrong sum is damage.
  const isDamage = ({ damage }: ReceiverDeframer) =>
    damage !== "noise" && (deframers.length === 1 || damage === "checksum");

  function telegramIn({ telegram, telegramLength, signalDbm }: ReceiverDeframer): Telegram<RadioAddress> {
    const bytes = telegram.slice(0, telegramLength);
    return {
      bytes,
      reports: [{ ...radioReport(bytes, lookup, settings.trustsDecrypted), signalDbm: signalDbm || undefined }],
    };
  }

  return {
    read(bytes, ended) {
      const telegrams: Telegram<RadioAddress>[] = [];
      for (const deframer of deframers) {
        const found = (result: "frame" | "corrupt") => {
          if (result === "frame" && deframer.telegramLength === 0) settings.answered?.(deframer);
          else if (result === "frame") telegrams.push(telegramIn(deframer));
          else if (isDamage(deframer)) telegrams.push(damagedTelegram(deframer.damage));
        };
        feedDeframer(deframer, bytes, found, ended);
      }
      return telegrams;
    },
  };
}
