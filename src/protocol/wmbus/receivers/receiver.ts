import { byteAt } from "../../../core/bytes";
import { Deframer } from "../../deframer";
import { isFromMeter, LINK_HEADER_BYTES, MAX_TELEGRAM_BYTES } from "../link";

export type ReceiverDamage = "checksum" | "length" | "truncated";
export type Verdict = "frame" | "incomplete" | "noise" | ReceiverDamage;

export type RadioMode = "ct" | "t" | "c" | "s";

/** Finds a receiver's frames. Each holds a telegram, or is the receiver's own answer to a command. */
export abstract class ReceiverDeframer extends Deframer<ReceiverDamage> {
  /** The last frame's telegram from its L field on, without CRCs. */
  readonly telegram = new Uint8Array(MAX_TELEGRAM_BYTES);
  /** 0 if the frame was an answer. */
  telegramLength = 0;
  /** 0 where the receiver does not tell. */
  signalDbm = 0;

  /** What to send in reply to the last frame, if it was an answer that calls for more. */
  followUp(_mode: RadioMode): Uint8Array | undefined {
    return undefined;
  }

  /** `bytes[start..end)` are what follows the L field. */
  protected takeTelegram(bytes: Uint8Array, start: number, end: number): Verdict {
    const length = end - start + 1;
    if (length <= LINK_HEADER_BYTES || length > MAX_TELEGRAM_BYTES || !isFromMeter(byteAt(bytes, start)))
      return "noise";
    this.telegram[0] = length - 1;
    for (let at = start; at < end; at++) this.telegram[1 + at - start] = byteAt(bytes, at);
    this.telegramLength = length;
    return "frame";
  }

  protected takeAnswer(): Verdict {
    this.telegramLength = 0;
    return "frame";
  }
}

/** One make of receiver. */
export interface Receiver {
  label: string;
  baudRate: number;
  deframer(): ReceiverDeframer;
  /** The commands that start it, one after the other. None of them writes to its flash. */
  setUp(mode: RadioMode): Uint8Array[];
  /** A command that changes nothing, and that it answers. */
  ping?: Uint8Array;
}

export function signedByte(byte: number): number {
  return (byte << 24) >> 24;
}

/** The signal strength of Texas Instruments' radio chips. */
export function chipDbm(byte: number): number {
  return (signedByte(byte) >> 1) - 74;
}
