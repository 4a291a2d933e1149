import { MAX_TRIES, type RetryPolicy } from "../../bus/retry-policy";
import { concat } from "../../core/bytes";
import { G13Error } from "../../core/errors";
import { sleep } from "../../core/timers";
import {
  informationControl,
  nextSequence,
  receiveReadyControl,
  receiveSequence,
  sendSequence,
  Unnumbered,
} from "../../protocol/hdlc/control";
import { withLlcHeader, withoutLlcHeader } from "../../protocol/hdlc/llc";
import { DEFAULT_PARAMETERS, decodeParameters, encodeParameters } from "../../protocol/hdlc/parameters";
import type { DlmsLink } from "./master";
import type { HdlcCommand, HdlcFrame, HdlcPeer } from "./peer";

/** Timeout for SNRM, DISC and polls, which a meter answers from its link layer with nothing to look up. */
const LINK_TIMEOUT_MS = 200;
/** Timeout for a DLMS request. */
const SERVICE_TIMEOUT_MS = 500;
/** Timeout for DLMS requests on a new link. It can be long: the meter has just answered SNRM, and so is there. */
const FIRST_SERVICE_TIMEOUT_MS = 3000;
/** Silence this soon after an answer counts as a lost frame. Later, the meter has more likely dropped the link. */
const JUST_HEARD_MS = 1000;
const BUSY_PAUSE_MS = 50;
const BUSY_TIMEOUT_MS = 10_000;
const MAX_MESSAGE_LENGTH = 0xffff + 3;
/** The four link parameters of a UA, each with a value of four bytes. */
const MAX_PARAMETERS_LENGTH = 27;

/** An HDLC link to one meter: negotiation, sequence numbers, segments, and recovery of lost frames. */
export class HdlcLink implements DlmsLink {
  isNew = true;
  lastHeardAt = Number.NEGATIVE_INFINITY;
  private sendCount = 0;
  private receiveCount = 0;
  private segmentLength = DEFAULT_PARAMETERS.maxInfoTx;
  private meterSegmentLength = DEFAULT_PARAMETERS.maxInfoRx;

  constructor(
    private readonly peer: HdlcPeer,
    private readonly retries: RetryPolicy,
  ) {}

  async connect(useLongTimeout = false): Promise<void> {
    const { maxInfoLength } = this.peer.settings;
    const proposal = { ...DEFAULT_PARAMETERS, maxInfoTx: maxInfoLength, maxInfoRx: maxInfoLength };
    const information = maxInfoLength === DEFAULT_PARAMETERS.maxInfoTx ? undefined : encodeParameters(proposal);
    const answer = await this.sendUnnumbered({ control: Unnumbered.SNRM, information }, useLongTimeout);
    if (answer.type !== "UA") throw new G13Error("link-lost", `the meter refused the HDLC link with ${answer.type}`);
    const granted = decodeParameters(answer.information);
    this.segmentLength = Math.min(granted.maxInfoRx || DEFAULT_PARAMETERS.maxInfoRx, maxInfoLength);
    this.meterSegmentLength = Math.min(granted.maxInfoTx || DEFAULT_PARAMETERS.maxInfoTx, maxInfoLength);
    this.sendCount = 0;
    this.receiveCount = 0;
  }

  /** Closes the link, which also ends the association. DM, from a meter with no open link, is as good as UA. */
  async disconnect(): Promise<void> {
    await this.sendUnnumbered({ control: Unnumbered.DISC }, false);
  }

  /** Sends one APDU and returns the meter's. */
  async request(apdu: Uint8Array): Promise<Uint8Array> {
    const message = withLlcHeader(apdu, "client");
    let frames: HdlcFrame[] = [];
    for (let at = 0; at < message.length; at += this.segmentLength) {
      const segmented = at + this.segmentLength < message.length;
      const control = informationControl(this.sendCount, this.receiveCount);
      this.sendCount = nextSequence(this.sendCount);
      frames = await this.deliver({ control, information: message.subarray(at, at + this.segmentLength), segmented });
    }
    let received = frames.reduce((total, frame) => total + frame.information.length, 0);
    while (frames.at(-1)?.segmented) {
      const more = await this.deliver(this.pollCommand());
      frames.push(...more);
      received += more.reduce((total, frame) => total + Math.max(1, frame.information.length), 0);
      if (received > MAX_MESSAGE_LENGTH) throw new G13Error("malformed", "the meter's answer is longer than any APDU");
    }
    const answer = withoutLlcHeader(concat(frames.map((frame) => frame.information)));
    if (!answer) throw new G13Error("malformed", "the meter's answer has no LLC header");
    return answer;
  }

  private pollCommand(): HdlcCommand {
    return { control: receiveReadyControl(this.receiveCount) };
  }

  private async sendUnnumbered(command: HdlcCommand, useLongTimeout: boolean): Promise<HdlcFrame> {
    const isExpected = ({ type }: HdlcFrame) => type === "UA" || type === "DM" || type === "FRMR";
    const automaticTimeoutMs = this.retries.responseTimeoutMs(LINK_TIMEOUT_MS, useLongTimeout);
    const wait = { automaticTimeoutMs, maxInformationBytes: MAX_PARAMETERS_LENGTH };
    const outcome = await this.peer.exchange(command, wait, isExpected);
    if (outcome.kind !== "answer") throw this.peer.failure(outcome.kind);
    this.noteAnswer(outcome.delayMs);
    return outcome.answer.at(-1) as HdlcFrame;
  }

  /**
   * Gets one frame through and returns the I frames that answer it (none for a segment that more will follow).
   * After a loss it polls instead of repeating, so that the meter never carries out a request twice.
   */
  private async deliver(command: HdlcCommand): Promise<HdlcFrame[]> {
    const { timers } = this.peer.wire.line;
    const justHeard = timers.now() - this.lastHeardAt < JUST_HEARD_MS;
    const busyUntil = timers.now() + BUSY_TIMEOUT_MS;
    const frames: HdlcFrame[] = [];
    let sending = command;
    let losses = 0;
    let silences = 0;
    for (;;) {
      const isPoll = sending !== command;
      const isExpected = (frame: HdlcFrame) => this.acceptFrame(frame, isPoll, frames);
      const wait = { automaticTimeoutMs: this.timeoutMs(isPoll), maxInformationBytes: this.meterSegmentLength };
      const outcome = await this.peer.exchange(sending, wait, isExpected);
      sending = this.pollCommand();
      if (outcome.kind !== "answer") {
        losses++;
        if (outcome.kind === "silent") silences++;
        const isGone = silences > (justHeard ? 1 : 0);
        if (isGone || losses > MAX_TRIES) throw this.peer.failure(outcome.kind);
        continue;
      }
      this.noteAnswer(outcome.delayMs);
      const { type, control } = outcome.answer.at(-1) as HdlcFrame;
      if (type === "DM" || type === "FRMR") throw new G13Error("link-lost", `the meter dropped the link with ${type}`);
      if (frames.length > 0) return frames;
      if (receiveSequence(control) !== this.sendCount) {
        // The meter did not receive the command, so it is safe to repeat.
        losses++;
        if (losses > MAX_TRIES) throw new G13Error("link-lost", "the meter's sequence numbers are out of step");
        sending = command;
        continue;
      }
      if (command.segmented && type === "RR") return frames;
      if (timers.now() >= busyUntil) {
        throw new G13Error("link-lost", `the meter stayed busy for ${BUSY_TIMEOUT_MS / 1000} s`);
      }
      await sleep(timers, BUSY_PAUSE_MS);
    }
  }

  private timeoutMs(isPoll: boolean): number {
    const serviceMs = this.isNew ? FIRST_SERVICE_TIMEOUT_MS : SERVICE_TIMEOUT_MS;
    return this.retries.responseTimeoutMs(isPoll ? LINK_TIMEOUT_MS : serviceMs, false);
  }

  /**
   * Whether a frame belongs to this exchange, and is not left over from an earlier one as a repeated I frame is. An
   * accepted I frame is counted and added to `frames`.
   */
  private acceptFrame(frame: HdlcFrame, isPoll: boolean, frames: HdlcFrame[]): boolean {
    const acknowledgesAll = receiveSequence(frame.control) === this.sendCount;
    if (frame.type === "RR" || frame.type === "RNR") return acknowledgesAll || isPoll;
    if (frame.type !== "I") return frame.type === "DM" || frame.type === "FRMR";
    if (!acknowledgesAll || sendSequence(frame.control) !== this.receiveCount) return false;
    this.receiveCount = nextSequence(this.receiveCount);
    frames.push(frame);
    return true;
  }

  private noteAnswer(delayMs: number): void {
    this.retries.noteDelay(delayMs);
    this.lastHeardAt = this.peer.wire.line.timers.now();
  }
}
