import { toHex } from "../../core/bytes";
import { type LocalTime, parseLocalTime } from "../../core/calendar";
import { G13Error } from "../../core/errors";
import { CiCode } from "../../protocol/mbus/frame";
import { type DataRecord, timeText } from "../../protocol/mbus/record";
import type { Telegram } from "../../protocol/mbus/telegram";
import { meterLacks } from "../errors";
import type { MbusDevice } from "./device";

export interface SpecialReadout {
  /** The data's name in error messages. */
  what: string;
  request: Uint8Array;
  /** Whether to stop early. It is called after each telegram, with all records so far. */
  hasEnough?(records: readonly DataRecord[], telegram: Telegram): boolean;
  signal?: AbortSignal;
}

/** Maximum telegrams in a special readout. 200 periods of 50 channels need about 1400. */
const MAX_TELEGRAMS = 2000;

export function timeIn(record: DataRecord | undefined): LocalTime | undefined {
  return parseLocalTime(timeText(record?.value) ?? "");
}

/** Whether a telegram holds present values, which a meter sends after acknowledging a request that it does not know. */
function isStandardReadout({ records }: Telegram): boolean {
  return records.some(
    ({ kind }) => kind.quantity === "energy" && kind.storage === 0 && kind.function === "instantaneous",
  );
}

/** Sends one of ABB's requests and collects the records of its answer. Other meters get turns between telegrams. */
export function readSpecial(
  device: MbusDevice,
  { what, request, hasEnough, signal }: SpecialReadout,
): Promise<DataRecord[]> {
  device.requireAbb(`be asked for ${what}`);
  return device.talk(async (session) => {
    await session.open();
    await session.send(CiCode.records, request);
    const records: DataRecord[] = [];
    const seen = new Set<string>();
    for (let count = 1; count <= MAX_TELEGRAMS; count++) {
      const telegram = await session.nextTelegram();
      const fault = telegram.applicationError?.reason ?? telegram.unread?.reason;
      if (fault) throw new G13Error("meter-error", `reading ${what} failed: ${fault}`);
      if (isStandardReadout(telegram) && count === 1) throw meterLacks(what);
      if (isStandardReadout(telegram)) throw new G13Error("meter-error", `the meter broke off the readout of ${what}`);
      // A meter that has nothing more may start over instead of saying so.
      const content = telegram.records.map((record) => toHex(record.bytes)).join();
      if (seen.has(content)) return records;
      seen.add(content);
      records.push(...telegram.records);
      if (!telegram.moreFollows || hasEnough?.(records, telegram)) return records;
      await session.letOthersIn();
      signal?.throwIfAborted();
    }
    throw new G13Error("meter-error", `the readout of ${what} has more than ${MAX_TELEGRAMS} telegrams`);
  });
}
