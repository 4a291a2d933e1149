import { approximate } from "../../core/decimal";
import { type ModbusProfile, type ModbusRow, type Place, rowsOf, wordsOf } from "../../devices/formats/modbus-schema";
import { parseAmount } from "../../model/typed-amounts";
import { RegisterImage } from "../../protocol/modbus/capture";
import { Exception, isRead, MAX_READ_WORDS, type MessageDeframer } from "../../protocol/modbus/frame";
import { integerBytes, textBytes } from "../../protocol/modbus/registers";
import { inWordOrder, NUMBER_TYPES, type NumberTypeName, readNumber } from "../../protocol/modbus/values";
import { type Counter, firstExample } from "../counting";
import type { Faults } from "../faults";
import type { Slave } from "../segment";
import { readAnswer, refusal } from "./answers";

/** Undefined for Iskra's own types, which no counter has. */
function numberBytes(value: number, name: NumberTypeName): Uint8Array | undefined {
  const { words, coding } = NUMBER_TYPES[name];
  if (coding === "signed" || coding === "unsigned")
    return inWordOrder(integerBytes(value, words, coding === "signed"), name);
  if (coding !== "float") return undefined;
  const bytes = Buffer.alloc(2 * words);
  if (words === 2) bytes.writeFloatBE(value);
  else bytes.writeDoubleBE(value);
  return inWordOrder(bytes, name);
}

/** A Modbus meter that holds the registers of a profile's example, and keeps to the profile's limits on a read. */
export class ProfiledSlave implements Slave<MessageDeframer> {
  readonly delayMs = 10;
  readonly description: string;
  readonly image: RegisterImage;
  faults: Faults = {};
  baudRate?: number;
  lastAnswerAt = 0;
  private readonly startValues: { key: string; row: ModbusRow; value: number }[] = [];

  constructor(
    readonly address: number,
    private readonly profile: ModbusProfile,
    id: string,
    private readonly counted: Counter,
  ) {
    const { serial } = profile;
    this.description = serial ? `${id} (${profile.id})` : `no serial (${profile.id})`;
    this.image = RegisterImage.of(firstExample(profile).frames);
    if (serial?.type === "text") this.write(serial, textBytes(id.slice(-2 * wordsOf(serial)), wordsOf(serial)));
    else if (serial && wordsOf(serial) > 1) this.write(serial, numberBytes(Number(id), serial.type));
    for (const [key, [row]] of rowsOf(profile)) {
      const bytes = row && this.image.get(this.codeOf(row), row.address, wordsOf(row));
      const value = bytes && readNumber(bytes, row.type);
      if (value) this.startValues.push({ key, row, value: approximate(value) });
    }
  }

  respond(frame: MessageDeframer, faults: Faults): Uint8Array | undefined {
    if (frame.address !== this.address) return undefined;
    if (faults.busy) return refusal(frame, Exception.busy);
    if (!isRead(frame.code)) return refusal(frame, Exception.function);
    const { max_registers = MAX_READ_WORDS, even, across_gaps } = this.profile.read;
    const start = frame.word(2);
    const count = frame.word(4);
    if (count < 1 || count > max_registers) return refusal(frame, Exception.value);
    if (even && frame.code === this.profile.read.function && (start | count) & 1)
      return refusal(frame, Exception.address);
    this.countOn();
    const data = this.image.get(frame.code, start, count, across_gaps ? 0 : undefined);
    return data ? readAnswer(frame, data) : refusal(frame, Exception.address);
  }

  /** A float counts in thousandths of its step, and an integer in whole ones. */
  private countOn(): void {
    for (const { key, row, value } of this.startValues) {
      const { value: step, unit } = parseAmount(row.step);
      const places = NUMBER_TYPES[row.type].coding === "float" ? 3 : 0;
      const rise = this.counted(key, { value: { ...step, exponent: step.exponent - places }, unit });
      if (rise > 0) this.write(row, numberBytes(value + rise / 10 ** places, row.type));
    }
  }

  private codeOf(place: Place): number {
    return place.function ?? this.profile.read.function;
  }

  private write(place: Place, bytes: Uint8Array | undefined): void {
    if (bytes) this.image.set(this.codeOf(place), place.address, bytes);
  }
}
