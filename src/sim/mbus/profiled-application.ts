import { parseHex } from "../../core/bytes";
import { requireValid } from "../../core/errors";
import { MappedRecords, recordName } from "../../devices/formats/mbus-rows";
import type { MbusProfile } from "../../devices/formats/mbus-schema";
import { parseAmount } from "../../model/typed-amounts";
import { capturedAnswers } from "../../protocol/mbus/capture";
import { type Identity, manufacturerName, secondaryAddress, secondaryAddressBytes } from "../../protocol/mbus/identity";
import type { DataRecord } from "../../protocol/mbus/record";
import { decodeTelegram } from "../../protocol/mbus/telegram";
import { type Counter, firstExample } from "../counting";
import { dataBytes } from "./record-writer";
import type { Answer, MbusApplication } from "./slave";

/** The standard records that count on, by their names. */
const STANDARD_KEYS: Record<string, string> = {
  energy: "energy",
  "energy, import": "energy",
  "energy, tariff 1": "active_import_t1",
  volume: "volume",
};
const ACCESS_NUMBER_AT = 8;

/** A meter that sends the telegrams of a profile's example. */
export class ProfiledApplication implements MbusApplication {
  readonly identity: Identity;
  readonly description: string;
  private readonly answers: Answer[];
  /** How many of them are the standard readout. One after those answers the profile's request. */
  private readonly readoutLength: number;
  private readonly counters = new Map<string, DataRecord>();

  constructor(
    private readonly profile: MbusProfile,
    id: string,
    private readonly counted: Counter,
  ) {
    this.answers = capturedAnswers(parseHex(firstExample(profile).frames.join(" ")));
    const telegrams = this.answers.map(({ ci, data }) => decodeTelegram(ci, data));
    const own = telegrams[0]?.identity;
    requireValid(own?.manufacturer, `the example of ${profile.id} has no header`);
    this.identity = { ...own, id };
    this.description = `${manufacturerName(own.manufacturer)}_${id} (${profile.id})`;
    this.readoutLength = telegrams.findIndex(({ moreFollows }) => !moreFollows) + 1 || telegrams.length;
    const { uses } = new MappedRecords(telegrams, profile);
    for (const [record, key] of uses) this.counters.set(key, record);
    for (const record of telegrams.flatMap(({ records }) => records)) {
      const key = STANDARD_KEYS[recordName(record.kind)];
      const isTakenCareOf = key === "energy" && this.counters.has("active_import");
      if (key && !uses.has(record) && !isTakenCareOf) this.counters.getOrInsert(key, record);
    }
  }

  telegram(index: number, accessNumber: number): Answer | undefined {
    return index < this.readoutLength ? this.answerAt(index, accessNumber) : undefined;
  }

  answerTo(ci: number, accessNumber: number): Answer | undefined {
    const isRequest = this.profile.request !== undefined && ci === parseHex(this.profile.request)[0];
    return isRequest ? this.answerAt(this.readoutLength, accessNumber) : undefined;
  }

  private answerAt(index: number, accessNumber: number): Answer | undefined {
    const answer = this.answers[index];
    if (!answer) return undefined;
    const data = answer.data.slice();
    data.set(secondaryAddressBytes(secondaryAddress(this.identity)));
    data[ACCESS_NUMBER_AT] = accessNumber;
    for (const [key, record] of this.counters) {
      if (record.source === answer.data) this.countOn(data, key, record);
    }
    return { ci: answer.ci, data };
  }

  private countOn(data: Uint8Array, key: string, record: DataRecord): void {
    const { value, shape, bytes, start } = record;
    const field = (bytes[0] ?? 0) & 0x0f;
    const step = this.profile.channels?.[key]?.step;
    const own = { value: { digits: 1, exponent: shape.meaning.exponent }, unit: shape.kind.unit };
    const rise = this.counted(key, step === undefined ? own : parseAmount(step));
    if (rise === 0 || typeof value !== "number") return;
    const written = dataBytes(field, value + rise);
    data.set(written, start + shape.length - written.length);
  }
}
