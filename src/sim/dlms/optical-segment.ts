import type { Timers } from "../../core/timers";
import { OPENING_BAUD_RATE, sevenBitBytes } from "../../protocol/dlms/mode-e";
import { HdlcDeframer } from "../../protocol/hdlc/frame";
import { Segment } from "../segment";
import type { HdlcSlave } from "./slave";

/** The 5 stands for 9600 baud, and the backslash with the 2 offers HDLC. */
const IDENTIFICATION = "/ABB5\\2SIMULATED\r\n";
const FAST_BAUD_RATE = 9600;
const ANSWER_DELAY_MS = 400;
const INACTIVITY_MS = 120_000;

/** A meter's optical port in mode E of IEC 62056-21. It speaks HDLC only after the opening, until the link is closed. */
export class OpticalSegment extends Segment<HdlcDeframer> {
  private heard = "";
  private openUntil = Number.NEGATIVE_INFINITY;

  constructor(
    private readonly meter: HdlcSlave,
    timers: Timers,
  ) {
    super([meter], new HdlcDeframer(), 10, timers);
    meter.baudRate = FAST_BAUD_RATE;
  }

  override receive(bytes: Uint8Array): void {
    if (this.timers.now() < this.openUntil) this.hearFrames(bytes);
    else this.hearOpening(bytes);
  }

  private hearFrames(bytes: Uint8Array): void {
    const hadLink = this.meter.hasLink;
    super.receive(bytes);
    const isClosed = hadLink && !this.meter.hasLink;
    this.openUntil = this.timers.now() + (isClosed ? 0 : INACTIVITY_MS);
  }

  private hearOpening(bytes: Uint8Array): void {
    const isUnderstood = (this.wire?.baudRate() ?? OPENING_BAUD_RATE) === OPENING_BAUD_RATE;
    if (!isUnderstood || (this.meter.faults.dead ?? this.faults.dead)) return;
    const text = String.fromCharCode(...bytes.subarray(-8).map((byte) => byte & 0x7f));
    this.heard = (this.heard + text).slice(-8);
    if (this.heard.endsWith("/?!\r\n")) this.send(sevenBitBytes(IDENTIFICATION), this.timers.now() + ANSWER_DELAY_MS);
    if (this.heard.endsWith("\x06252\r\n")) this.openUntil = this.timers.now() + INACTIVITY_MS;
  }
}
