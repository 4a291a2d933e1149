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
import type { Command, Frame, HdlcPeer } from "./peer";

/** A meter answers SNRM, DISC and polls from its link layer, with nothing to look up. */
const LINK_ANSWER_MS = 200;
const SERVICE_ANSWER_MS = 500;
/** For a meter that has just answered SNRM, and so is there. */
const UNHURRIED_ANSWER_MS = 3000;
/** Silence this soon after an answer is a lost frame. Later it is likelier that the meter dropped the link. */
const JUST_HEARD_MS = 1000;
const BUSY_PAUSE_MS = 50;
const BUSY_LIMIT_MS = 10_000;
const MAX_MESSAGE_LENGTH = 0xffff + 3;

/** An HDLC link to one meter: negotiation, sequence numbers, segments, and recovery of lost frames. */
export class HdlcLink {
  /** Allows the meter the long answer time. */
  unhurried = true;
  lastHeardAt = Number.NEGATIVE_INFINITY;
  private sendCount = 0;
  private receiveCount = 0;
  private segmentLength = DEFAULT_PARAMETERS.maxInfoTx;

  constructor(
    private readonly peer: HdlcPeer,
    private readonly retries: RetryPolicy,
  ) {}

  async connect(patient = false): Promise<void> {
    const { maxInfoLength } = this.peer.settings;
    const proposal = { ...DEFAULT_PARAMETERS, maxInfoTx: maxInfoLength, maxInfoRx: maxInfoLength };
    const information = maxInfoLength === DEFAULT_PARAMETERS.maxInfoTx ? undefined : encodeParameters(proposal);
    const answer = await this.unnumbered({ control: Unnumbered.SNRM, information }, patient);
    if (answer.type !== "UA") throw new G13Error("link-lost", `the meter refused the HDLC link with ${answer.type}`);
    const granted = decodeParameters(answer.information).maxInfoRx || DEFAULT_PARAMETERS.maxInfoRx;
    this.segmentLength = Math.min(granted, maxInfoLength);
    this.sendCount = 0;
    this.receiveCount = 0;
  }

  /** Also ends the association. DM, from a meter with no open link, is as good as UA. */
  async disconnect(): Promise<void> {
    await this.unnumbered({ control: Unnumbered.DISC }, false);
  }

  /** Sends one APDU and returns the meter's. */
  async request(apdu: Uint8Array): Promise<Uint8Array> {
    const message = withLlcHeader(apdu, "client");
    let frames: Frame[] = [];
    for (let at = 0; at < message.length; at += this.segmentLength) {
      const segmented = at + this.segmentLength < message.length;
      const control = informationControl(this.sendCount, this.receiveCount);
      this.sendCount = nextSequence(this.sendCount);
      frames = await this.deliver({ control, information: message.subarray(at, at + this.segmentLength), segmented });
    }
    let received = frames.reduce((total, frame) => total + frame.information.length, 0);
    while (frames.at(-1)?.segmented) {
      const more = await this.deliver(this.poll());
      frames.push(...more);
      received += more.reduce((total, frame) => total + Math.max(1, frame.information.length), 0);
      if (received > MAX_MESSAGE_LENGTH) throw new G13Error("malformed", "the meter's answer is longer than any APDU");
    }
    const answer = withoutLlcHeader(concat(frames.map((frame) => frame.information)));
    if (!answer) throw new G13Error("malformed", "the meter's answer has no LLC header");
    return answer;
  }

  private poll(): Command {
    return { control: receiveReadyControl(this.receiveCount) };
  }

  private async unnumbered(command: Command, patient: boolean): Promise<Frame> {
    const expects = ({ type }: Frame) => type === "UA" || type === "DM" || type === "FRMR";
    const outcome = await this.peer.turn(command, this.retries.responseTimeoutMs(LINK_ANSWER_MS, patient), expects);
    if (outcome.kind !== "answer") throw this.peer.failure(outcome.kind);
    this.heard(outcome.delayMs);
    return outcome.answer.at(-1) as Frame;
  }

  /**
   * Gets one frame through and returns the I frames that answer it (none for a segment that more will follow).
   * After a loss it polls instead of repeating, so that the meter never carries out a request twice.
   */
  private async deliver(command: Command): Promise<Frame[]> {
    const { timers } = this.peer.wire.line;
    const justHeard = timers.now() - this.lastHeardAt < JUST_HEARD_MS;
    const busyUntil = timers.now() + BUSY_LIMIT_MS;
    const frames: Frame[] = [];
    let sending = command;
    for (let losses = 0, silences = 0; ; ) {
      const isPoll = sending !== command;
      const standardMs = isPoll ? LINK_ANSWER_MS : this.unhurried ? UNHURRIED_ANSWER_MS : SERVICE_ANSWER_MS;
      const expects = (frame: Frame) => this.takeIn(frame, isPoll, frames);
      const outcome = await this.peer.turn(sending, this.retries.responseTimeoutMs(standardMs, false), expects);
      sending = this.poll();
      if (outcome.kind !== "answer") {
        const gone = outcome.kind === "silent" && (!justHeard || ++silences > 1);
        if (gone || ++losses > MAX_TRIES) throw this.peer.failure(outcome.kind);
        continue;
      }
      this.heard(outcome.delayMs);
      const { type, control } = outcome.answer.at(-1) as Frame;
      if (type === "DM" || type === "FRMR") throw new G13Error("link-lost", `the meter dropped the link with ${type}`);
      if (frames.length > 0) return frames;
      if (receiveSequence(control) !== this.sendCount) {
        if (++losses > MAX_TRIES) throw new G13Error("link-lost", "the meter's sequence numbers are out of step");
        sending = command;
      } else if (command.segmented && type === "RR") return frames;
      else if (timers.now() < busyUntil) await sleep(timers, BUSY_PAUSE_MS);
      else throw new G13Error("link-lost", `the meter stayed busy for ${BUSY_LIMIT_MS / 1000} s`);
    }
  }

  /** False for what is left over from an earlier turn, such as a repeated I frame. */
  private takeIn(frame: Frame, isPoll: boolean, frames: Frame[]): boolean {
    const acknowledgesAll = receiveSequence(frame.control) === this.sendCount;
    if (frame.type === "RR" || frame.type === "RNR") return acknowledgesAll || isPoll;
    if (frame.type !== "I") return frame.type === "DM" || frame.type === "FRMR";
    if (!acknowledgesAll || sendSequence(frame.control) !== this.receiveCount) return false;
    this.receiveCount = nextSequence(this.receiveCount);
    frames.push(frame);
    return true;
  }

  private heard(delayMs: number): void {
    this.retries.noteDelay(delayMs);
    this.lastHeardAt = this.peer.wire.line.timers.now();
  }
}
