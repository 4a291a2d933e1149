// Joins what a meter pushes, in HDLC frames, in M-Bus frames or bare, and maybe in blocks, into whole APDUs.

import { concat } from "../../core/bytes";
import { hasCode } from "../../core/errors";
import { feedDeframer } from "../deframer";
import { HdlcDeframer } from "../hdlc/frame";
import { withoutLlcHeader } from "../hdlc/llc";
import { MbusDeframer } from "../mbus/frame";
import { GENERAL_BLOCK_TAG, NOTIFICATION_TAG } from "./apdu";
import { decodeApdu } from "./apdu-decode";
import { GENERAL_GLOBAL } from "./ciphering";

const MAX_PUSH_BYTES = 16 * 1024;
const MbusPiece = { numberBits: 0x0f, isLast: 0x10, lastCi: 0x1f, addressBytes: 2 };

export type PushEvent = { apdu: Uint8Array; isChecked: boolean } | { damage: string };

/** The pieces of one message. It is given up when a piece is missing, or when it grows too long. */
class Pieces {
  private pieces: Uint8Array[] = [];
  private length = 0;

  get count(): number {
    return this.pieces.length;
  }

  /** `index` counts from 0. Returns the whole message after its last piece. */
  add(index: number, bytes: Uint8Array, isLast: boolean): Uint8Array | undefined {
    const fits = index === this.count && this.length + bytes.length <= MAX_PUSH_BYTES;
    if (!fits) this.clear();
    if (!fits && index > 0) return undefined;
    this.pieces.push(bytes.slice());
    this.length += bytes.length;
    if (!isLast) return undefined;
    const whole = concat(this.pieces);
    this.clear();
    return whole;
  }

  clear(): void {
    this.pieces = [];
    this.length = 0;
  }
}

export class PushJoiner {
  private readonly hdlc = new HdlcDeframer();
  private readonly mbus = new MbusDeframer();
  private readonly segments = new Pieces();
  private readonly blocks = new Pieces();
  /** The bytes since the line was last quiet. If they held no frame, they may be a bare APDU. */
  private readonly burst = new Pieces();
  private hadFrame = false;
  private events: PushEvent[] = [];

  /** `ended` says that the line has gone quiet. */
  take(bytes: Uint8Array, ended: boolean): PushEvent[] {
    feedDeframer(this.hdlc, bytes, (result) => this.takeHdlc(result), ended);
    feedDeframer(this.mbus, bytes, (result) => this.takeMbus(result), ended);
    const burst = this.burst.add(this.burst.count, bytes, ended);
    if (burst && !this.hadFrame) this.takeMessage(withoutLlcHeader(burst) ?? burst, false);
    if (ended) this.hadFrame = false;
    return this.events.splice(0);
  }

  private takeHdlc(result: "frame" | "corrupt"): void {
    const { buffer, informationStart, informationEnd, segmented, damage } = this.hdlc;
    if (result === "corrupt") {
      if (damage !== "checksum") return;
      this.segments.clear();
      this.events.push({ damage });
      return;
    }
    const information = buffer.subarray(informationStart, informationEnd);
    const first = withoutLlcHeader(information);
    this.takePiece(first ? 0 : this.segments.count, first ?? information, !segmented);
  }

  private takeMbus(result: "frame" | "corrupt"): void {
    const { buffer, kind, ci, dataStart, dataEnd } = this.mbus;
    if (result === "corrupt" || kind !== "long" || ci > MbusPiece.lastCi) return;
    const piece = buffer.subarray(dataStart + MbusPiece.addressBytes, dataEnd);
    this.takePiece(ci & MbusPiece.numberBits, piece, (ci & MbusPiece.isLast) !== 0);
  }

  private takePiece(index: number, piece: Uint8Array, isLast: boolean): void {
    this.hadFrame = true;
    const message = this.segments.add(index, piece, isLast);
    if (message) this.takeMessage(message, true);
  }

  private takeMessage(message: Uint8Array, isChecked: boolean): void {
    const apdu = message[0] === GENERAL_BLOCK_TAG ? this.joinBlock(message) : message;
    if (apdu?.[0] === NOTIFICATION_TAG || apdu?.[0] === GENERAL_GLOBAL) this.events.push({ apdu, isChecked });
  }

  private joinBlock(message: Uint8Array): Uint8Array | undefined {
    try {
      const block = decodeApdu(message);
      return block.service === "general-block-transfer"
        ? this.blocks.add(block.block - 1, block.raw, block.last)
        : undefined;
    } catch (error) {
      if (!hasCode(error, "malformed")) throw error;
      return undefined;
    }
  }
}
