import { manufacturerHex } from "../../protocol/mbus/records";
import type { Telegram } from "../../protocol/mbus/telegram";
import type { MbusSession } from "./session";

export interface TelegramSeries {
  telegrams: Telegram[];
  /** Why the meter's last telegram was not reached. */
  incomplete?: string;
  /** The data with which the meter has answered a vendor's request. */
  answer?: Telegram;
}

export type WantsMore = (telegrams: readonly Telegram[]) => boolean;

const MAX_TELEGRAMS = 32;

/** What a telegram holds, leaving out what changes when it is merely sent again: access number and values. */
function outline(telegram: Telegram): string {
  const { records } = telegram;
  if (records.length === 0) return manufacturerHex(telegram);
  return JSON.stringify(records.map(({ kind }) => kind));
}

/** Reads a meter's telegrams until it has no more, or `wantsMore` returns false. */
export async function readTelegrams(session: MbusSession, wantsMore: WantsMore): Promise<TelegramSeries> {
  const telegrams: Telegram[] = [];
  const outlines: string[] = [];
  while (telegrams.length < MAX_TELEGRAMS) {
    const telegram = await session.nextTelegram();
    const earlier = outlines.indexOf(outline(telegram));
    if (earlier >= 0 && telegram.moreFollows) {
      return { telegrams, incomplete: `the meter announced more data but repeated telegram ${earlier + 1}` };
    }
    outlines.push(outline(telegram));
    telegrams.push(telegram);
    if (!telegram.moreFollows || !wantsMore(telegrams)) return { telegrams };
  }
  return { telegrams, incomplete: `the meter had more than ${MAX_TELEGRAMS} telegrams` };
}
